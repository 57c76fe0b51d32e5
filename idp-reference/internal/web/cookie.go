package web

import (
	"crypto/sha256"
	"fmt"
	"net/http"
	"strings"
	"time"
)

// A Cookie is one of the IdP's cookies. It lasts until the browser closes.
type Cookie struct {
	name   string
	secure bool
}

// NewCookie names a cookie after its origin too, because browsers do not keep
// the cookies of different ports apart.
func NewCookie(origin, name string) Cookie {
	c := Cookie{fmt.Sprintf("tacit-%s-%.4x", name, sha256.Sum256([]byte(origin))), strings.HasPrefix(origin, "https:")}
	if c.secure {
		c.name = "__Host-" + c.name // no sibling domain can set it
	}
	return c
}

// Name is what browsers call the cookie.
func (c Cookie) Name() string { return c.name }

// Get returns the cookie's value, or nothing.
func (c Cookie) Get(r *http.Request) string {
	cookie, err := r.Cookie(c.name)
	if err != nil {
		return ""
	}
	return cookie.Value
}

// Set sets the cookie, or removes it if value is empty.
func (c Cookie) Set(w http.ResponseWriter, value string) { c.SetFor(w, value, 0) }

// SetFor is Set for a cookie that the browser drops after a while.
func (c Cookie) SetFor(w http.ResponseWriter, value string, lifetime time.Duration) {
	// Not Strict: users arrive from services and from the helper, which are other sites.
	cookie := &http.Cookie{Name: c.name, Value: value, Path: "/", Secure: c.secure, HttpOnly: true, SameSite: http.SameSiteLaxMode}
	if cookie.MaxAge = int(lifetime.Seconds()); value == "" {
		cookie.MaxAge = -1
	}
	http.SetCookie(w, cookie)
}
