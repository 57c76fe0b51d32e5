package server

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"runtime"
	"sync"
	"time"

	"golang.org/x/net/netutil"

	"tacit/idp-reference/internal/samlidp"
	"tacit/idp-reference/internal/web"
)

const (
	maxConnections = 10_000
	maxHeaderBytes = 64 << 10
	heapFloor      = 24 << 20
	headerTimeout  = 10 * time.Second
	readTimeout    = 20 * time.Second
	writeTimeout   = web.RequestTimeout + 5*time.Second
	idleTimeout    = 90 * time.Second
	drainTimeout   = 10 * time.Second
	proxiedAddress = "127.0.0.1:8080"
)

// Run serves until ctx ends, and then lets requests under way finish.
func (s *Server) Run(ctx context.Context) error {
	address, err := s.config.address(s.idp.Origin)
	if err != nil {
		return err
	}
	// The IdP keeps a few megabytes, and each sign-in leaves half a megabyte of
	// garbage. This block, which is never touched, spaces out the collections.
	defer runtime.KeepAlive(make([]byte, heapFloor))

	public := newHTTPServer(address, s)
	if s.config.TLSCert != "" {
		certificate, err := loadCertificate(s.config.TLSCert, s.config.TLSKey)
		if err != nil {
			return err
		}
		public.TLSConfig = &tls.Config{GetCertificate: certificate.get}
	}
	servers := []*http.Server{public}
	if s.config.MetricsListen != "" {
		servers = append(servers, newHTTPServer(s.config.MetricsListen, s.Metrics()))
	}

	// The chores outlast the requests, whose last events they write.
	choresCtx, stopChores := context.WithCancel(context.WithoutCancel(ctx))
	var chores sync.WaitGroup
	chores.Go(func() { s.Chores(choresCtx) })
	defer chores.Wait()
	defer stopChores()

	failed := make(chan error, len(servers))
	for _, server := range servers {
		listener, err := net.Listen("tcp", server.Addr)
		if err != nil {
			return fmt.Errorf("%w; stop the program that has the port, or choose another with --listen or --metrics-listen", err)
		}
		defer drain(server)
		go func() { failed <- serve(server, netutil.LimitListener(listener, maxConnections)) }()
	}
	slog.Info("serving", "url", s.idp.Origin, "listen", address, "proof", s.idp.Proof, "saml_metadata", s.idp.Origin+samlidp.MetadataPath)
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
		slog.Info("stopping")
		return nil
	}
}

func newHTTPServer(address string, handler http.Handler) *http.Server {
	return &http.Server{
		Addr: address, Handler: handler, MaxHeaderBytes: maxHeaderBytes,
		ReadHeaderTimeout: headerTimeout, ReadTimeout: readTimeout, WriteTimeout: writeTimeout, IdleTimeout: idleTimeout,
		ErrorLog: slog.NewLogLogger(slog.Default().Handler(), slog.LevelWarn),
	}
}

func serve(server *http.Server, listener net.Listener) error {
	if server.TLSConfig != nil {
		return server.ServeTLS(listener, "", "")
	}
	return server.Serve(listener)
}

func drain(server *http.Server) {
	ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
	defer cancel()
	if server.Shutdown(ctx) != nil {
		server.Close()
	}
}

// address checks that the configuration can serve origin, and returns where to listen.
func (c Config) address(origin string) (string, error) {
	u, err := url.Parse(origin)
	if err != nil {
		return "", err
	}
	switch {
	case (c.TLSCert == "") != (c.TLSKey == ""):
		return "", errors.New("--tls-cert and --tls-key go together")
	case u.Scheme == "http" && c.TLSCert != "":
		return "", fmt.Errorf("this identity provider's URL is %s, so it cannot serve HTTPS; leave out --tls-cert", origin)
	case u.Scheme == "http":
		host := u.Hostname()
		if net.ParseIP(host) == nil {
			host = "127.0.0.1" // a name under .localhost
		}
		return cmp.Or(c.Listen, net.JoinHostPort(host, cmp.Or(u.Port(), "80"))), nil
	case c.TLSCert != "":
		return cmp.Or(c.Listen, ":"+cmp.Or(u.Port(), "443")), nil
	case len(c.TrustedProxies) == 0:
		// All users would share the proxy's address, and so one throttle.
		return "", fmt.Errorf("%s needs HTTPS; pass --tls-cert and --tls-key, or --trusted-proxy with the address of the proxy that provides it", origin)
	}
	return cmp.Or(c.Listen, proxiedAddress), nil
}
