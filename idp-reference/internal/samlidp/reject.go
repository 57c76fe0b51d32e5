package samlidp

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

// reject refuses a request that cannot be trusted with an answer, so the browser
// stays here. in is what could be read of it, if anything.
func (p *Provider) reject(w http.ResponseWriter, r *http.Request, in *saml.AuthnRequest, err error) {
	if _, ours := errors.AsType[storeFault](err); ours {
		web.Fail(w, r, err)
		return
	}
	in = cmp.Or(in, &saml.AuthnRequest{})
	issuer := cmp.Or(in.Issuer, &saml.Issuer{}).Value
	var detail string
	switch {
	case errors.Is(err, saml.ErrUnknownServiceProvider):
		detail = fmt.Sprintf("The service %.200q is not registered. Add it with “tacit-idp sp add”.", issuer)
	case errors.Is(err, saml.ErrUnknownAssertionConsumerService):
		detail = fmt.Sprintf("The ACS %.200q is not registered for the service %.200q. Add its current metadata with “tacit-idp sp add”.",
			cmp.Or(in.AssertionConsumerServiceURL, in.AssertionConsumerServiceIndex), issuer)
	case errors.Is(err, saml.ErrExpired), errors.Is(err, saml.ErrNotYetValid):
		detail = describeSkew(in.IssueInstant)
	default:
		detail = describeFault(err)
	}
	p.audit.Count(store.Event{Action: "sign-in", Outcome: "bad-request"})
	web.Message{
		Title:  "This sign-in request was refused",
		Text:   "Go back to the service and try again. If this page comes back, the service is not set up correctly: tell your administrator.",
		Detail: detail,
	}.Show(w, http.StatusBadRequest)
}

func describeSkew(issued time.Time) string {
	skew, direction := time.Since(issued).Round(time.Second), "behind"
	if skew < 0 {
		skew, direction = -skew, "ahead of"
	}
	return fmt.Sprintf("The request is dated %s, which is %s %s this server's clock; a skew of %s is allowed. It is an old request, or one of the two clocks is wrong.",
		issued.UTC().Format(time.RFC3339), skew, direction, clockSkew)
}

func describeFault(err error) string {
	// The library has no error value for its limit.
	if strings.Contains(err.Error(), "uncompress limit exceeded") {
		return "The request is too large: it expands to more than 1 MiB."
	}
	return fmt.Sprintf("The request is not valid: %.300s.", err)
}
