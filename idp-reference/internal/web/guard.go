package web

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"
)

const (
	// MaxBody is the limit on a request's body, in bytes. A signed SAML request has about 5,000.
	MaxBody = 256 << 10
	// RequestTimeout bounds the work for one request, waiting for the database included.
	RequestTimeout = 25 * time.Second
)

// Guard gives every request its limits and every response its security headers.
func Guard(origin string, next http.Handler) http.Handler {
	secure := strings.HasPrefix(origin, "https:")
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", "default-src 'none'; frame-ancestors 'none'")
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("X-Frame-Options", "DENY")
		h.Set("Referrer-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		if secure {
			h.Set("Strict-Transport-Security", "max-age=31536000")
		}
		if r.ContentLength > MaxBody {
			tooLarge(w)
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), RequestTimeout)
		defer cancel()
		r = r.WithContext(ctx)
		r.Body = http.MaxBytesReader(w, r.Body, MaxBody)
		next.ServeHTTP(w, r)
	})
}

func tooLarge(w http.ResponseWriter) {
	w.Header().Set("Connection", "close")
	Message{
		Title:  "This request is too large",
		Text:   "Go back to the service and try again.",
		Detail: fmt.Sprintf("A request may have at most %d KiB.", MaxBody>>10),
	}.Show(w, http.StatusRequestEntityTooLarge)
}

// ParseForm reads the request's form, or answers with the reason it cannot and returns false.
func ParseForm(w http.ResponseWriter, r *http.Request) bool {
	err := r.ParseForm()
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		tooLarge(w)
	} else if err != nil {
		Message{Title: "This request cannot be read", Text: "Go back to the service and try again."}.Show(w, http.StatusBadRequest)
	}
	return err == nil
}

// OwnForm wraps the handler of a form that only the IdP's own pages may post.
func OwnForm(handler http.HandlerFunc) http.Handler {
	protection := http.NewCrossOriginProtection()
	protection.SetDenyHandler(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		Message{
			Title: "This request came from another site",
			Text:  "Nothing was changed. Open your account page and try again from there.",
			Link:  ToAccount,
		}.Show(w, http.StatusForbidden)
	}))
	return protection.Handler(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if ParseForm(w, r) {
			handler(w, r)
		}
	}))
}
