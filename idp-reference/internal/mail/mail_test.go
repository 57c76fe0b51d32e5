package mail_test

import (
	"errors"
	"fmt"
	"mime"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/mail"
	"tacit/idp-reference/internal/mailtest"
	"tacit/idp-reference/internal/onetime"
)

const ada = "ada@example.org"

func start(t *testing.T, edit func(*mail.Config)) (*mail.Mailer, *mailtest.Server) {
	idp, server := idptest.Start(t, idptest.Options{}), mailtest.Start(t)
	if edit != nil {
		edit(&server.Config)
	}
	mailer, err := mail.New(server.Config, idp.Origin, idp.Store)
	idptest.Must(t, err)
	var running sync.WaitGroup
	running.Go(func() { mailer.Run(t.Context()) })
	t.Cleanup(running.Wait)
	return mailer, server
}

func expect(t *testing.T, got, want error) {
	t.Helper()
	if !errors.Is(got, want) {
		t.Fatalf("got %v, want %v", got, want)
	}
}

func TestACodeWorksOnceAndOnlyForItsKey(t *testing.T) {
	mailer, server := start(t, nil)
	expect(t, mailer.SendCode(t.Context(), onetime.Request{Key: "k", Data: "data", To: ada}, "sign in"), nil)
	code := server.Code(ada)
	_, err := mailer.Check(t.Context(), "other", code)
	expect(t, err, onetime.ErrGone)
	if data, err := mailer.Check(t.Context(), "k", " "+code[:4]+"\u00a0"+code[4:]+"\n"); data != "data" || err != nil {
		t.Fatalf("got %q, %v", data, err)
	}
	_, err = mailer.Check(t.Context(), "k", code)
	expect(t, err, onetime.ErrGone)
}

func TestACodeHasFiveTriesEvenInParallel(t *testing.T) {
	mailer, server := start(t, nil)
	expect(t, mailer.SendCode(t.Context(), onetime.Request{Key: "k", To: ada}, "sign in"), nil)
	var judged atomic.Int64
	var tries sync.WaitGroup
	for range 20 {
		tries.Go(func() {
			if _, err := mailer.Check(t.Context(), "k", "wrong"); errors.Is(err, onetime.ErrWrong) {
				judged.Add(1)
			}
		})
	}
	tries.Wait()
	if judged.Load() != 5 {
		t.Errorf("%d tries were judged", judged.Load())
	}
	_, err := mailer.Check(t.Context(), "k", server.Code(ada))
	expect(t, err, onetime.ErrGone)
}

func TestNobodyIsFlooded(t *testing.T) {
	mailer, _ := start(t, nil)
	ask := func(to, purpose, asker string) error {
		_, err := mailer.CodeLetter(t.Context(), onetime.Request{Key: "k", To: to, Purpose: purpose, Asker: asker}, "sign in")
		return err
	}
	for i := range 5 {
		expect(t, ask(fmt.Sprintf("A.da+%d@example.org", i), "reset", fmt.Sprint(i)), nil)
	}
	expect(t, ask(ada, "reset", "another"), onetime.ErrTooMany)
	expect(t, ask(ada, "sign-in", "another"), nil)
	for i := range 30 {
		expect(t, ask(fmt.Sprintf("user%d@example.org", i), "reset", fmt.Sprintf("2001:db8::%d", i)), nil)
	}
	expect(t, ask("last@example.org", "reset", "2001:db8::ffff"), onetime.ErrTooMany)
}

func TestTextStaysTextInHeaders(t *testing.T) {
	mailer, server := start(t, nil)
	const subject = "\"Zoë\" <李>\r\nBcc: eve@example.org"
	mailer.Notify(t.Context(), mail.Letter{To: ada, Subject: subject, Body: "李\r\n.\r\nQUIT"})
	got := server.Next(ada)
	decoded, err := new(mime.WordDecoder).DecodeHeader(got.Header.Get("Subject"))
	if err != nil || !strings.HasPrefix(decoded, subject) || got.Header.Get("Bcc") != "" || !strings.HasPrefix(got.Body, "李\r\n.\r\nQUIT") {
		t.Errorf("got %+v, %v", got, err)
	}
	expect(t, mailer.SendCode(t.Context(), onetime.Request{To: ada + "\r\nBcc: eve@example.org"}, "sign in"), onetime.ErrNotSent)
}

func TestARefusedPasswordIsReported(t *testing.T) {
	mailer, _ := start(t, func(c *mail.Config) { c.Password = "wrong" })
	expect(t, mailer.SendCode(t.Context(), onetime.Request{To: ada}, "sign in"), onetime.ErrNotSent)
}

func TestBadSettingsAreExplained(t *testing.T) {
	for config, want := range map[mail.Config]string{
		{URL: "mail.example.org", From: ada}:                  "must look like",
		{URL: "http://mail.example.org:25", From: ada}:        "must look like",
		{URL: "smtp://u:hunter2@mail.example.org", From: ada}: "must not hold a password",
		{URL: "smtp://u@mail.example.org", From: ada}:         "go together",
		{URL: "smtps://mail.example.org"}:                     "--mail-from",
	} {
		_, err := mail.New(config, "https://id.example.org", nil)
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: got %v, want %q", config.URL, err, want)
		}
	}
}
