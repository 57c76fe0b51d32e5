package gate

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"

	"tacit/idp-reference/internal/signin"
	"tacit/idp-reference/internal/store"
	"tacit/idp-reference/internal/web"
)

const (
	frontendName = "gate"
	// Together these keep a detour within what a login can carry, however JSON escapes it.
	maxAddress = 600
	maxForm    = 4 << 10

	otherUser signin.Refusal = "another user signed in"
)

// A detour is a request that waits while the browser visits the helper. It implements signin.Waiting.
type detour struct {
	signin.OwnPage
	Page   string `json:"page"` // where the user was, or was going
	Matter string `json:"matter,omitempty"`
	UserID string `json:"user,omitempty"`
	Target string `json:"target,omitempty"` // where to post Form again
	Form   []byte `json:"form,omitempty"`
}

// page is an address at this IdP that the browser can GET.
func (g *Gate) page(r *http.Request) string {
	address := r.URL.RequestURI()
	if r.Method == http.MethodPost {
		address = strings.TrimPrefix(r.Referer(), g.core.Origin)
	}
	if !strings.HasPrefix(address, "/") || strings.HasPrefix(address, "//") || strings.Contains(address, `\`) || len(address) > maxAddress {
		return web.AccountPath
	}
	return address
}

// confirmation keeps a plain form. For a large one or an upload, the user is shown its page again.
func (g *Gate) confirmation(r *http.Request, m Matter, u store.User) detour {
	d := detour{Page: g.page(r), Matter: m.Title, UserID: u.ID}
	form, target := r.PostForm.Encode(), r.URL.RequestURI()
	upload := strings.HasPrefix(r.Header.Get("Content-Type"), "multipart/")
	if r.Method == http.MethodPost && !upload && len(form) <= maxForm && len(target) <= maxAddress {
		d.Target, d.Form = target, []byte(form)
	}
	return d
}

func (d detour) data() json.RawMessage {
	data, _ := json.Marshal(d) // strings and bytes always encode
	return data
}

func resume(_ context.Context, data json.RawMessage) (signin.Waiting, error) {
	var d detour
	err := json.Unmarshal(data, &d)
	return d, err
}

func (d detour) Grant(ctx context.Context, tx *store.Tx, s store.Session) (http.HandlerFunc, error) {
	reply := http.RedirectHandler(d.Page, http.StatusSeeOther).ServeHTTP
	if d.Matter == "" {
		return reply, nil
	}
	if s.User.ID != d.UserID { // the name has passed to someone else meanwhile
		return nil, otherUser
	}
	if d.Target != "" {
		form, err := url.ParseQuery(string(d.Form))
		if err != nil {
			return nil, err
		}
		reply = func(w http.ResponseWriter, _ *http.Request) { web.PostForm(w, "Confirmed", d.Target, form) }
	}
	return reply, tx.Confirm(ctx, s.ID, d.Matter)
}

func (d detour) Refuse(w http.ResponseWriter, _ *http.Request, _ signin.Refusal) {
	m := web.Message{Title: "Not confirmed", Text: "Nothing was changed.", Link: web.ToAccount}
	if d.Matter == "" {
		m = web.Message{Title: "Sign-in cancelled", Text: "You are not signed in.", Link: web.Link{Text: "Sign in", URL: d.Page}}
	}
	m.Show(w, http.StatusOK)
}
