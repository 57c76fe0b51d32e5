package main

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"

	"tacit/idp-reference/internal/sp"
	"tacit/idp-reference/internal/textfile"
)

const maxConnections = 10_000

// serve runs until ctx ends, then lets requests in progress finish.
func serve(ctx context.Context, o options, logTo io.Writer) error {
	cfg, err := o.config()
	if err != nil {
		return err
	}
	cfg.Log = slog.New(slog.NewTextHandler(logTo, nil))
	// The port comes first, so that a second start stops before it touches the folder.
	listener, err := o.listener(cmp.Or(o.listen, listenAddress(cfg.Origin)))
	if err != nil {
		return err
	}
	defer listener.Close()
	handler, err := sp.New(cfg)
	if err != nil {
		return err
	}
	server := &http.Server{
		Handler:           handler,
		ReadHeaderTimeout: 10 * time.Second,
		ReadTimeout:       time.Minute,
		WriteTimeout:      5 * time.Minute,
		IdleTimeout:       2 * time.Minute,
		MaxHeaderBytes:    64 << 10,
		ErrorLog:          slog.NewLogLogger(cfg.Log.Handler(), slog.LevelWarn),
	}
	cfg.Log.Info("serving", "url", cfg.Origin.String(), "metadata", cfg.Origin.String()+"/saml/metadata", "listen", listener.Addr().String())
	failed := make(chan error, 1)
	go func() { failed <- server.Serve(listener) }()
	select {
	case err := <-failed:
		return err
	case <-ctx.Done():
	}
	grace, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	if server.Shutdown(grace) != nil {
		cfg.Log.Warn("cutting off requests that did not finish in time")
		return server.Close()
	}
	return nil
}

func (o options) listener(address string) (net.Listener, error) {
	var config *tls.Config
	if o.tlsCert != "" {
		cert, certErr := textfile.ReadPEM(o.tlsCert)
		key, keyErr := textfile.ReadPEM(o.tlsKey)
		pair, err := tls.X509KeyPair(cert, key)
		if err = cmp.Or(errors.Join(certErr, keyErr), err); err != nil {
			return nil, fmt.Errorf("--tls-cert and --tls-key: %w", err)
		}
		config = &tls.Config{Certificates: []tls.Certificate{pair}, NextProtos: []string{"h2", "http/1.1"}}
	}
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; stop the program that has the port, or choose another with --url or --listen", err)
	}
	listener = netutil.LimitListener(listener, maxConnections)
	if config != nil {
		listener = tls.NewListener(listener, config)
	}
	return listener, nil
}
