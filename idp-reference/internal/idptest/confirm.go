package idptest

import "net/http"

// Confirm approves the fresh sign-in that a form has asked for, and returns the form's outcome.
func (b *Browser) Confirm(h *Helper, handOff *Page) *Page {
	b.t.Helper()
	return b.Submit(b.Get(h.Approve(handOff)).Expect(http.StatusOK, "Confirmed"))
}

// InConsole makes the helper's user an administrator, and returns a new browser that has entered the console.
func (idp *IdP) InConsole(h *Helper) *Browser {
	idp.T.Helper()
	Must(idp.T, idp.Users.SetAdmin(idp.T.Context(), h.User, true))
	b := idp.SignedIn(h)
	b.Get(h.Approve(b.Get("/admin"))).Expect(http.StatusOK, "Invite a user")
	return b
}
