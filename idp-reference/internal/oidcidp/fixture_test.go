package oidcidp_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2"

	"tacit/idp-reference/internal/idptest"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/users"
)

// A fixture is an IdP with the user ada and the confidential client app.
type fixture struct {
	*idptest.IdP
	ada *idptest.Helper
	app *idptest.Client
}

func start(t *testing.T, o idptest.Options) fixture {
	t.Parallel()
	idp := idptest.Start(t, o)
	ada := idp.AddUser(users.Profile{Name: "ada", Email: "ada@example.org", DisplayName: `Ada "<b>" Løvelace`, Groups: []string{"staff"}})
	return fixture{idp, ada, idp.AddClient("app", false)}
}

// signIn signs a new browser in to app.
func (f fixture) signIn() (*idptest.Browser, idptest.SignedIn) {
	f.T.Helper()
	b := f.NewBrowser()
	return b, f.app.Accept(b.Get(f.ada.Approve(b.Get(f.app.URL()))))
}

func (f fixture) code(b *idptest.Browser, changes ...string) string {
	f.T.Helper()
	code := f.app.Answer(b.Get(f.app.URL(changes...))).Get("code")
	if code == "" {
		f.T.Fatal("the client got no code")
	}
	return code
}

// editSession changes the session of a sign-in, which is how time passes here.
func (f fixture) editSession(in idptest.SignedIn, edit func(*store.Session)) {
	ctx := f.T.Context()
	idptest.Must(f.T, f.Store.Update(ctx, func(tx *store.Tx) error {
		id, err := tx.GrantedSession(ctx, "app", in.Claims.SID)
		idptest.Must(f.T, err)
		s, err := tx.Session(ctx, id)
		idptest.Must(f.T, err)
		edit(&s)
		return tx.SaveSession(ctx, s)
	}))
}

func (f fixture) expectLive(in idptest.SignedIn) {
	f.T.Helper()
	_, err := f.app.UserInfo(in.AccessToken)
	idptest.Must(f.T, err)
}

func (f fixture) expectEnded(in idptest.SignedIn) {
	f.T.Helper()
	if _, err := f.app.UserInfo(in.AccessToken); err == nil || !strings.HasPrefix(err.Error(), "401") {
		f.T.Errorf("userinfo gave %v, want 401", err)
	}
	equal(f.T, "a refresh", errorCode(f.app.Refresh(in.RefreshToken)), "invalid_grant")
}

func errorCode(_ *oauth2.Token, err error) string {
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		return refusal.ErrorCode
	} else if err != nil {
		return err.Error()
	}
	return "success"
}

func equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("timed out waiting for " + what)
		}
	}
}
