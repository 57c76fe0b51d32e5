package gate_test

import (
	"net/http"
	"testing"
	"time"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/users"
)

func TestSignInReturnsOnlyToOwnPages(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	helper := idp.AddUser(users.Profile{Name: "ada"})
	for referer, want := range map[string]string{
		idp.Origin + "/account/delete": "/account/delete", // and the form is not posted again
		idp.Origin + "//evil.example":  "/account",
		idp.Origin + `/\evil.example`:  "/account",
		"https://evil.example/":        "/account",
	} {
		b := idp.NewBrowser()
		b.Header.Set("Referer", referer)
		if got := b.Get(helper.Approve(b.Post("/account/delete", nil))).Expect(http.StatusOK).URL.String(); got != idp.Origin+want {
			t.Errorf("from %s the browser came to %s", referer, got)
		}
	}
}

func TestConfirmationGrowsOld(t *testing.T) {
	idp := idptest.Start(t, idptest.Options{})
	before := time.Now().Add(-time.Second)
	idp.InConsole(idp.AddUser(users.Profile{Name: "ada"}))
	u, err := idp.Store.UserByName(t.Context(), "ada")
	idptest.Must(t, err)
	browsers, err := idp.Store.Browsers(t.Context(), u.ID, 1)
	idptest.Must(t, err)
	for since, want := range map[time.Time]bool{before: true, time.Now(): false} {
		if got, err := idp.Store.Confirmed(t.Context(), browsers[0].SessionID, "The administration console", since); got != want || err != nil {
			t.Errorf("confirmed since %s: %t, %v", since, got, err)
		}
	}
}
