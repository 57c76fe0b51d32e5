package factors_test

import (
	"strings"
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/store"
)

func TestFactorsAndTheirNamesAreBounded(t *testing.T) {
	s := newScene(t, idptest.Options{})
	s.signIn("/account")
	step := s.b.Confirm(s.helper, s.add(store.TOTP, ""))
	for range 31 {
		s.give(store.SMSCode)
	}
	s.post(step, "answer", s.code(step.Attribute("key", "data-key"), 0), "label", strings.Repeat("é", 10_000)).Expect(ok, "The step was added")
	s.add(store.TOTP, "").Expect(wrong, "at most 32")
	factors := s.factors()
	equal(t, "factors", len(factors), 32)
	for _, f := range factors {
		if f.Kind == store.TOTP {
			equal(t, "label", f.Label, strings.Repeat("é", 100))
		}
	}
}
