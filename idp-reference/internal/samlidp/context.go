package samlidp

import (
	"cmp"
	"slices"
	"strings"

	"github.com/crewjam/saml"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

const (
	contextPrefix = "urn:oasis:names:tc:SAML:2.0:ac:classes:"
	// For a service that asks for it, byPassword also covers a device key, which
	// stands for a password proof made within the key's lifetime.
	byPassword  = contextPrefix + "PasswordProtectedTransport"
	unspecified = contextPrefix + "unspecified"
)

// multiFactor has the names that services know for it: REFEDS's and Microsoft's.
var multiFactor = []string{"https://refeds.org/profile/mfa", "http://schemas.microsoft.com/claims/multipleauthn"}

// chooseContext notes the classes that can satisfy the request (SAML core,
// section 3.3.2.2.1), and reports whether there is one. The request lists them
// in order of preference, so a multi-factor class counts only if it comes first.
func (req *request) chooseContext(requested *saml.RequestedAuthnContext) bool {
	if requested == nil || len(requested.ClassRefs()) == 0 {
		return true
	}
	truthful := []string{byPassword, contextPrefix + "Password", unspecified}
	strengths := saml.DefaultAuthnContextClassStrengths()
	strengths[unspecified] = 0
	ours := strengths[byPassword]
	for _, class := range requested.ClassRefs() {
		class = strings.TrimSpace(class)
		theirs, ranked := strengths[class]
		switch comparison := requested.Comparison; {
		case ranked && comparison == "minimum" && ours >= theirs,
			ranked && comparison == "better" && ours > theirs,
			ranked && comparison == "maximum" && ours <= theirs:
			req.AuthnContext = byPassword
		case comparison != "better" && slices.Contains(truthful, class):
			req.AuthnContext = class
		case comparison != "better" && slices.Contains(multiFactor, class):
			req.StrongContext = cmp.Or(req.StrongContext, class)
			if comparison == "maximum" {
				req.AuthnContext = byPassword
			}
		}
		if req.AuthnContext != "" {
			return true
		}
	}
	return req.StrongContext != ""
}

// demand is what the request, or the operator on the service's behalf, wants of the user's factors.
func (req *request) demand(required bool) signin.Demand {
	switch {
	case required, req.StrongContext != "" && req.AuthnContext == "":
		return signin.MultiFactor
	case req.StrongContext != "":
		return signin.AllFactors
	}
	return ""
}

// context is the class that an assertion states: the one asked for, or else the
// one that says most about the sign-in. SAML has none for a bare device key.
func (req *request) context(s store.Session) string {
	switch method := protocol.Method(s.Method); {
	case s.MultiFactor():
		return cmp.Or(req.StrongContext, req.AuthnContext, multiFactor[0])
	case method == protocol.ByKey, method == protocol.ByInvitation:
		return cmp.Or(req.AuthnContext, unspecified)
	}
	return cmp.Or(req.AuthnContext, byPassword)
}
