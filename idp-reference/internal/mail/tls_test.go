package mail_test

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"net"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	gomail "github.com/wneessen/go-mail"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/mailtest"
	"tacit/idp-reference/internal/onetime"
)

func TestMailLeavesTheMachineOnlyUnderTLS(t *testing.T) {
	donor := httptest.NewTLSServer(http.NotFoundHandler()) // of a certificate for example.com and 127.0.0.1
	donor.Close()
	certified, roots := &tls.Config{Certificates: donor.TLS.Certificates}, x509.NewCertPool()
	roots.AddCert(donor.Certificate())
	trust := gomail.WithTLSConfig(&tls.Config{RootCAs: roots, ServerName: "example.com"})
	idp := idptest.Start(t, idptest.Options{})
	send := func(config mail.Config, options ...gomail.Option) error {
		mailer, err := mail.New(config, idp.Origin, idp.Store)
		idptest.Must(t, err)
		mailer.AddOptions(options...)
		return mailer.SendCode(t.Context(), onetime.Request{To: ada}, "sign in")
	}
	// asRemote reaches a server on loopback under a name that is not loopback's.
	asRemote := func(server *mailtest.Server, options ...gomail.Option) error {
		config := server.Config
		user, address, _ := strings.Cut(config.URL, "@")
		config.URL = user + "@example.com"
		return send(config, append(options, gomail.WithDialContextFunc(func(ctx context.Context, _, _ string) (net.Conn, error) {
			return new(net.Dialer).DialContext(ctx, "tcp", address)
		}))...)
	}
	expect(t, asRemote(mailtest.Start(t), trust), onetime.ErrNotSent)
	upgrading := mailtest.StartSecure(t, "smtp", certified)
	expect(t, asRemote(upgrading), onetime.ErrNotSent)
	expect(t, asRemote(upgrading, trust), nil)
	expect(t, send(mailtest.StartSecure(t, "smtps", certified).Config, trust), nil)
}
