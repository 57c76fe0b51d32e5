package account

import (
	"errors"
	"net/http"

	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

type notice struct{ Title, Text string }

// notices are picked by the account page's address, which so can hold no text of its own.
var notices = map[string]notice{
	string(enrol):  {"Your account is ready", "Tacit has saved your password. You can now sign in to your services."},
	string(change): {"Your password was changed", "Your other devices will ask for the new one."},
	string(rename): {"Your user name was changed", "Your other devices learn it the next time you sign in on them."},
	"email":        {"Your e-mail address was changed", "Services that are told your address get the new one when you next sign in."},
	"revoke":       {"The device was revoked", "If it was lost or stolen, change your password too."},
	"sessions":     {"Signed out", "To stop a device from signing in again, revoke it too."},
	"service":      {"The service was revoked", "It cannot sign you in until you allow it again. If you are signed in there now, sign out there too."},
	"allow":        {"The service is allowed again", "You can sign in there as before."},
}

// back returns to the account page after a change, with a notice if it was made.
func back(w http.ResponseWriter, r *http.Request, done string, err error) {
	switch {
	case errors.Is(err, store.ErrNotFound): // it is gone already
		http.Redirect(w, r, web.AccountPath, http.StatusSeeOther)
	case err != nil:
		web.Fail(w, r, err)
	default:
		http.Redirect(w, r, web.AccountPath+"?done="+done, http.StatusSeeOther)
	}
}
