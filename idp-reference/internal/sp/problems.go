package sp

import (
	"encoding/xml"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/crewjam/saml"
)

var errUnreachable = errors.New("no metadata")

// A problem is a page that says what went wrong and what to do. It never
// repeats text from a message, which anyone could have written.
type problem struct {
	status      int
	Title, Text string
}

var (
	notFound      = problem{http.StatusNotFound, "Page not found", "There is nothing at this address."}
	internalError = problem{http.StatusInternalServerError, "Something went wrong", "The service could not finish that, and nothing was changed. Try again; if it keeps happening, its operator can find the cause in the log."}
	crossOrigin   = problem{http.StatusForbidden, "Request refused", "Another site tried to act here in your name. Nothing was changed."}
	signedOut     = problem{http.StatusUnauthorized, "You are not signed in", "Your session has ended. Sign in and try again."}
	unreadable    = problem{http.StatusBadRequest, "The message could not be read", "What your identity provider sent is damaged or larger than 1 MB. Please sign in again."}
	unsolicited   = problem{http.StatusForbidden, "This sign-in did not start here", "The service accepts only sign-ins that it asked for. Please sign in from here."}
	alreadyUsed   = problem{http.StatusForbidden, "This sign-in was already used", "Each sign-in works once. Please sign in again."}
	otherBrowser  = problem{http.StatusForbidden, "This sign-in did not start in this browser", "It began in another browser or over 30 minutes ago, or cookies are blocked for this site. You have not been signed in."}
	denied        = problem{http.StatusForbidden, "Sign-in was denied", "You, or your identity provider, declined this sign-in. You have not been signed in."}
	providerError = problem{http.StatusBadGateway, "Your identity provider could not sign you in", "It answered with an error. Try again; if it keeps happening, tell the operator of this service."}
	noLastingID   = problem{http.StatusForbidden, "Your identity provider did not say who you are", "This service needs an identifier that stays the same. Ask the provider's operator to send it a persistent NameID."}
	wrongKey      = problem{http.StatusForbidden, "The sign-in could not be verified", "It could not be decrypted. The identity provider may have an old key for this service; its operator should add the service's metadata again."}
	notVerified   = problem{http.StatusForbidden, "The sign-in could not be verified", "The answer was changed on its way, or is not from your identity provider. You have not been signed in."}
	badLogout     = problem{http.StatusForbidden, "The sign-out could not be verified", "The request is old or is not from your identity provider, so you may still be signed in. Use Sign out on your page."}
)

func unreachable(p *provider) problem {
	return problem{http.StatusBadGateway, "Your identity provider cannot be reached",
		"This service got no usable answer from " + p.Host + ". Try again in a moment."}
}

// explain words the refusal of a SAML response.
func explain(p *provider, response []byte, err error) problem {
	// These fields are unverified, and only choose among fixed texts.
	var claims struct {
		IssueInstant time.Time `xml:",attr"`
		Detail       struct {
			Value string `xml:",attr"`
		} `xml:"Status>StatusCode>StatusCode"`
	}
	_ = xml.Unmarshal(response, &claims)
	var status saml.ErrBadStatus
	switch {
	case errors.Is(err, errUnreachable):
		return unreachable(p)
	case badSignature(err):
		return notVerified
	case errors.As(err, &status):
		if detail := claims.Detail.Value; detail == saml.StatusAuthnFailed || detail == saml.StatusRequestDenied {
			return denied
		}
		return providerError
	case errors.Is(err, saml.ErrExpired), errors.Is(err, saml.ErrNotYetValid):
		return clockSkew(time.Since(claims.IssueInstant))
	case errors.Is(err, saml.ErrAssertionReplayed):
		return alreadyUsed
	case errors.Is(err, saml.ErrRequestIDMismatch):
		return unsolicited
	case errors.Is(err, saml.ErrDecryptionFailed):
		return wrongKey
	case errors.Is(err, errNoLastingID):
		return noLastingID
	}
	return notVerified
}

func clockSkew(age time.Duration) problem {
	direction := "behind"
	if age < 0 {
		direction = "ahead of"
	}
	return problem{http.StatusForbidden, "The sign-in is out of date", fmt.Sprintf(
		"Its time stamp is %s %s this service's clock. Sign in again; if it keeps happening, there is clock skew between the service and the identity provider, which their operators must correct.",
		age.Abs().Round(time.Second), direction)}
}

// cause uncovers the reason that the SAML library keeps out of its error text.
func cause(err error) error {
	var invalid *saml.InvalidResponseError
	if errors.As(err, &invalid) {
		return invalid.PrivateErr
	}
	return err
}

func (s *Server) fail(w http.ResponseWriter, p problem, err error) {
	s.cfg.Log.Warn("request failed", "shown", p.Title, "error", fmt.Sprintf("%.500v", cause(err)))
	s.show(w, p)
}

func (s *Server) show(w http.ResponseWriter, p problem) {
	pages.Render(w, p.status, "problem", struct{ Service, Title, Text string }{s.cfg.Name, p.Title, p.Text})
}

func (s *Server) problemHandler(p problem) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { s.show(w, p) }
}

// A notice's Kind is a class of the style sheet.
type notice struct{ Kind, Title, Text string }

func (s *Server) welcome(w http.ResponseWriter, next string, n notice) {
	pages.Render(w, http.StatusOK, "welcome", struct {
		Service, Next string
		Notice        notice
		Providers     []*provider
	}{s.cfg.Name, next, n, s.providers})
}
