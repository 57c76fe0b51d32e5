package main

import (
	"cmp"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"strings"

	"tacit/idp-reference/internal/sp"
	"tacit/idp-reference/internal/textfile"
	"tacit/protocol"
)

const (
	maxName = 200
	maxIdPs = 100
)

type options struct {
	data, url, name, listen string
	idps                    []string
	idpCA, tlsCert, tlsKey  string
}

func (o options) config() (sp.Config, error) {
	cfg := sp.Config{Name: o.name, Dir: o.data}
	if o.data == "" || o.url == "" || len(o.idps) == 0 {
		return cfg, errors.New("--data, --url and --idp are required; see tacit-sp serve --help")
	}
	if len(o.name) > maxName {
		return cfg, fmt.Errorf("--name may have at most %d bytes", maxName)
	}
	if len(o.idps) > maxIdPs {
		return cfg, fmt.Errorf("--idp may be given at most %d times", maxIdPs)
	}
	origin, err := protocol.CanonicalOrigin(o.url)
	if err == nil {
		cfg.Origin, err = url.Parse(origin)
	}
	if err != nil {
		return cfg, fmt.Errorf("--url: %w", err)
	}
	switch https := cfg.Origin.Scheme == "https"; {
	case https && o.tlsCert == "" && o.listen == "":
		return cfg, errors.New("an https URL needs --tls-cert and --tls-key, or --listen for use behind a proxy that provides HTTPS")
	case !https && o.tlsCert != "":
		return cfg, errors.New("--tls-cert needs an https --url")
	}
	for _, address := range o.idps {
		u, err := metadataURL(address)
		if err != nil {
			return cfg, fmt.Errorf("--idp %q: %w", address, err)
		}
		cfg.IdPs = append(cfg.IdPs, u)
	}
	roots, err := o.roots()
	if err != nil {
		return cfg, fmt.Errorf("--idp-ca: %w", err)
	}
	cfg.Client = &http.Client{
		Transport: protocol.Transport(roots),
		// Metadata is trusted for where it came from, and a redirect could lead off HTTPS.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return cfg, nil
}

// metadataURL puts the host in canonical form, as people's photos are filed under it.
func metadataURL(address string) (*url.URL, error) {
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return nil, errors.New("not a URL; give one such as https://idp.example.org/saml/metadata")
	}
	origin, err := protocol.CanonicalOrigin(u.Scheme + "://" + u.Host)
	if err != nil {
		return nil, err
	}
	if u.Path == "" || u.Path == "/" {
		u.Path = "/saml/metadata"
	}
	return url.Parse(origin + u.RequestURI())
}

func (o options) roots() (*x509.CertPool, error) {
	if o.idpCA == "" {
		return nil, nil
	}
	text, err := textfile.ReadPEM(o.idpCA)
	if err != nil {
		return nil, err
	}
	roots, err := x509.SystemCertPool()
	if err != nil {
		roots = x509.NewCertPool()
	}
	if !roots.AppendCertsFromPEM(text) {
		return nil, fmt.Errorf("%s holds no PEM certificate", o.idpCA)
	}
	return roots, nil
}

// listenAddress keeps a service with a local name off the network.
func listenAddress(origin *url.URL) string {
	host := origin.Hostname()
	if strings.HasSuffix("."+host, ".localhost") {
		host = "127.0.0.1"
	} else if !net.ParseIP(host).IsLoopback() {
		host = ""
	}
	return net.JoinHostPort(host, cmp.Or(origin.Port(), origin.Scheme))
}
