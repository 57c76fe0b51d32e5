package session

import "net/http"

// Browsers keep the session's cookie from the scripts of other sites. For those
// that the administrator has registered, a copy goes under another name, which
// nothing reads but FromShared.
func (m *Manager) sharedName() string { return m.cookie.Name() + "-shared" }

// Share gives the browser the copy of its session's cookie.
// From then on, SetCookie keeps it up to date.
func (m *Manager) Share(w http.ResponseWriter, r *http.Request) { m.setShared(w, m.cookie.Get(r)) }

func (m *Manager) setShared(w http.ResponseWriter, token string) {
	// SameSite=None needs Secure, which Chromium and Firefox also accept from localhost.
	cookie := &http.Cookie{Name: m.sharedName(), Value: token, Path: "/", Secure: true, HttpOnly: true, SameSite: http.SameSiteNoneMode}
	if token == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(w, cookie)
}

// FromShared returns r with the copy standing in for a missing cookie. Any site
// can make a browser send the copy, so check the request's Origin first.
func (m *Manager) FromShared(r *http.Request) *http.Request {
	shared, err := r.Cookie(m.sharedName())
	if err != nil || m.cookie.Get(r) != "" {
		return r
	}
	r = r.Clone(r.Context())
	r.AddCookie(&http.Cookie{Name: m.cookie.Name(), Value: shared.Value})
	return r
}
