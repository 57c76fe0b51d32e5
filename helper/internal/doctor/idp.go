package doctor

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net/http"
	"time"

	"tacit/protocol"
)

// maxSkew is past what a synchronised clock and a slow answer explain.
const maxSkew = time.Minute

// A clockReader notes how far this computer's clock is ahead of a server's.
type clockReader struct {
	http.RoundTripper
	ahead *time.Duration
}

func (c *clockReader) RoundTrip(request *http.Request) (*http.Response, error) {
	response, err := c.RoundTripper.RoundTrip(request)
	if err == nil {
		if theirs, err := http.ParseTime(response.Header.Get("Date")); err == nil {
			c.ahead = new(time.Since(theirs))
		}
	}
	return response, err
}

// idp opens a channel that belongs to no login, which names no user.
func (d *Doctor) idp(ctx context.Context) []Finding {
	if d.IdP == "" {
		return nil
	}
	reached, ahead := d.reach(ctx)
	reached.Check = "idp"
	if ahead == nil {
		return []Finding{reached}
	}
	clock := ok("This computer's clock agrees with the identity provider's.")
	if ahead.Abs() > maxSkew {
		direction := "ahead of"
		if *ahead < 0 {
			direction = "behind"
		}
		clock = warning(fmt.Sprintf("This computer's clock is %s %s the identity provider's.", ahead.Abs().Round(time.Minute), direction),
			"Turn on automatic time in your system's settings. If it is on, tell the provider's operator.")
	}
	clock.Check = "clock"
	return []Finding{reached, clock}
}

func (d *Doctor) reach(ctx context.Context) (Finding, *time.Duration) {
	origin, err := protocol.CanonicalOrigin(d.IdP)
	if err != nil {
		return problem(err.Error(), "Give the address as in https://login.example.org."), nil
	}
	var roots *x509.CertPool
	if d.CA != "" {
		if roots = x509.NewCertPool(); !roots.AppendCertsFromPEM([]byte(d.CA)) {
			return problem("The file given with --ca holds no certificate.", "Ask the provider's operator for it in PEM form."), nil
		}
	}
	transport := protocol.Transport(roots)
	defer transport.CloseIdleConnections()
	reader := &clockReader{RoundTripper: transport}
	_, err = protocol.NewClient(reader).Open(ctx, origin, "")
	_, badCertificate := errors.AsType[*tls.CertificateVerificationError](err)
	switch {
	case err == nil:
		return ok(origin + " answers as a Tacit identity provider."), reader.ahead
	case badCertificate:
		return problem(origin+" has a certificate that cannot be trusted: "+err.Error(),
			"Check this computer's date. If the provider has its own authority, give it with --ca here, and to `tacit idp trust`."), nil
	case reader.ahead != nil:
		return problem(origin+" answers, but not as the Tacit identity provider of that address: "+err.Error(), "Check the address with its operator."), reader.ahead
	}
	return problem(origin+" cannot be reached: "+err.Error(), "Check the address, your connection and your proxy settings."), nil
}
