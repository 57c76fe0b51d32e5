package factors_test

import (
	"bytes"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/server"
	"tacit/idp-reference/internal/store"
)

func recoveryCodes(t *testing.T, p *idptest.Page) []string {
	t.Helper()
	codes := regexp.MustCompile(`([A-Z2-7]{4}-){3}[A-Z2-7]{4}`).FindAllString(p.Expect(ok, "Save your recovery codes").Body, -1)
	equal(t, "recovery codes", len(codes), 10)
	return codes
}

func TestManaging(t *testing.T) { testManaging(t, idptest.Options{}) }

func testManaging(t *testing.T, o idptest.Options) {
	s := newScene(t, o)
	intruder := s.SignedIn(s.NewHelper("ada", idptest.Password))
	s.signIn("/account/factors").Expect(ok, "You have no extra steps")
	step := s.b.Confirm(s.helper, s.add(store.TOTP, ""))
	key := step.Attribute("key", "data-key")
	s.post(step, "answer", "000").Expect(wrong)
	equal(t, "factors before one is passed", len(s.factors()), 0)
	const label = `<b>"Zoë's" 电话</b>`
	codes := recoveryCodes(t, s.post(step, "answer", s.code(key, 0), "label", "\n"+label+"\x00"))
	s.expectSignedOut(intruder)
	devices, err := s.Store.Devices(t.Context(), s.ada.ID)
	idptest.Must(t, err)
	equal(t, "devices", len(devices), 1)

	s.add(store.EmailCode, "ada@example.net\nBcc: eve@example.org").Expect(wrong, "Give an e-mail address")
	s.passEmail(s.add(store.EmailCode, " Ada@Example.net")).Expect(ok, "The step was added", label, second)
	s.add(store.EmailCode, second).Expect(wrong, "You have this step already")
	s.add(store.RecoveryCode, "").Expect(wrong, "not offered")
	s.passSMS(s.add(store.SMSCode, "+44 (0)7700 900-123")).Expect(ok, "The step was added", phone)
	s.expectNowhere(codes[0], strings.ReplaceAll(codes[0], "-", ""), key, string(s.factors()[0].Secret))

	// A device key and its session do not suffice for a change, and a recovery code covers one step.
	s.signIn("/account/factors")
	remove := url.Values{"id": {s.factors()[0].ID}}
	step = s.b.Get(s.helper.Approve(s.b.Post("/account/factors/remove", remove))).Expect(ok, "Step 1 of 3", label)
	s.b.Post("/account/factors/remove", remove).Expect(ok, "Opening Tacit")
	step = s.post(step, "action", "recover", "answer", " "+strings.ToLower(codes[0])).Expect(ok, "Step 2 of 3")
	s.post(step, "action", "recover", "answer", codes[0]).Expect(wrong, "has been used already")
	s.b.Submit(s.passSMS(s.passEmail(step))).Expect(ok, "The step was removed", "You have 9 left")
	equal(t, "factors", len(s.factors()), 2)

	renewed := recoveryCodes(t, s.b.Post("/account/factors/recovery", nil))
	s.helper.Key = nil
	step = s.signIn("/account")
	step = s.post(step, "action", "recover", "answer", renewed[0]).Expect(ok, "Step 2 of 2")
	for range 9 {
		s.post(step, "action", "recover", "answer", codes[1]).Expect(wrong)
	}
	s.post(step, "action", "recover", "answer", renewed[1]).Expect(tooMany)
}

func (s *scene) expectNowhere(secrets ...string) {
	files, err := filepath.Glob(filepath.Join(s.Location.Dir, "*"))
	idptest.Must(s.t, err)
	for _, file := range files {
		content, err := os.ReadFile(file)
		idptest.Must(s.t, err)
		for _, secret := range secrets {
			if bytes.Contains(content, []byte(secret)) {
				s.t.Errorf("%s holds %s", file, secret)
			}
		}
	}
}

func TestADraftNeedsTheSessionThatConfirmedIt(t *testing.T) {
	s := newScene(t, idptest.Options{})
	s.signIn("/account")
	step := s.b.Confirm(s.helper, s.add(store.TOTP, ""))
	s.b.Post("/account/signout", nil)
	s.b.Get(s.helper.Approve(s.b.Get("/account")))
	s.post(step, "answer", s.code(step.Attribute("key", "data-key"), 0)).Expect(http.StatusGone)
	equal(t, "factors", len(s.factors()), 0)
}

func TestTextMessagesAreBounded(t *testing.T) {
	s := newScene(t, idptest.Options{Configure: func(c *server.Config) { c.SMS.Prefixes, c.SMS.DailyLimit = []string{"+44"}, 2 }})
	s.signIn("/account")
	s.b.Confirm(s.helper, s.add(store.SMSCode, "07700 900123")).Expect(wrong, "with its country code")
	s.add(store.SMSCode, "+1 202 555 0100").Expect(wrong, "start with +44")
	s.passSMS(s.add(store.SMSCode, "0044 7700 900123")).Expect(ok, "The step was added")
	s.post(s.add(store.SMSCode, "+447700900001"), "action", "start").Expect(ok)
	<-s.texts
	s.post(s.add(store.SMSCode, "+447700900002"), "action", "start").Expect(tooMany)
	s.helper.Key = nil
	s.passSMS(s.signIn("/account")).Expect(ok, "Your account")
}

func TestAGatewayThatRefusesIsReported(t *testing.T) {
	s := newScene(t, idptest.Options{Configure: func(c *server.Config) { c.SMS.Token = "old" }}).give(store.SMSCode)
	s.post(s.signIn("/account"), "action", "start").Expect(http.StatusServiceUnavailable, "could not be sent")
}
