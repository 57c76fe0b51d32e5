package oidcidp

import (
	"slices"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// The acr of a sign-in by the helper alone, and of one with further factors.
const (
	oneFactor   = "urn:tacit:acr:one-factor"
	multiFactor = "https://refeds.org/profile/mfa"
)

// The amr values are those of RFC 8176, which has none for an invitation. A
// passkey is "pop", as nothing says whether it is in hardware, and a linked
// account is "fed", as at Microsoft.
var (
	proofMethods  = map[protocol.Method]string{protocol.ByOpaque: "pwd", protocol.ByRounds: "pwd", protocol.ByKey: "swk"}
	factorMethods = map[store.FactorKind]string{
		store.TOTP: "otp", store.EmailCode: "otp", store.RecoveryCode: "otp", store.SMSCode: "sms", store.Passkey: "pop", store.Linked: "fed",
	}
)

// assurance says how the user signed in.
func assurance(s store.Session) (acr string, amr []string) {
	if method, ok := proofMethods[protocol.Method(s.Method)]; ok {
		amr = append(amr, method)
	}
	for _, pass := range s.Passed {
		if method := factorMethods[pass.By]; !slices.Contains(amr, method) {
			amr = append(amr, method)
		}
	}
	if s.MultiFactor() {
		return multiFactor, append(amr, "mfa")
	}
	return oneFactor, amr
}

// demand reads acr_values, which are in order of preference.
func (c client) demand(values []string) signin.Demand {
	multi, one := slices.Index(values, multiFactor), slices.Index(values, oneFactor)
	switch {
	case c.RequireFactors, multi >= 0 && one < 0:
		return signin.MultiFactor
	case multi >= 0 && multi < one:
		return signin.AllFactors
	}
	return ""
}
