package ssofi

import (
	"encoding/json"
	"io"
	"log/slog"
	"net/http"
	"strings"
)

const (
	maxMessage = 8 << 10
	jsonType   = "application/json"

	notLoggedIn = "User is not logged in."
	faultText   = "The identity provider could not complete this call. Try again in a moment."
)

// A message is the protocol's one structure, for requests and answers alike.
type message struct {
	UserName  string `json:"userName,omitempty"`
	UserID    string `json:"userId,omitempty"`
	Challenge string `json:"challenge,omitempty"`
	Token     string `json:"token,omitempty"`
	Verified  *bool  `json:"verified,omitempty"`
	Msg       string `json:"msg"`
}

// readMessage takes any Content-Type, as scripts send text/plain to spare a preflight.
func readMessage(r *http.Request) (m message, ok bool) {
	err := json.NewDecoder(io.LimitReader(r.Body, maxMessage)).Decode(&m)
	return m, err == nil
}

func (m message) send(w http.ResponseWriter, status int) {
	w.Header().Set("Content-Type", jsonType)
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(m) // a client that has gone cannot be told
}

// refuse has status 500, the protocol's only one for a call that is not handled.
func refuse(w http.ResponseWriter, why string) {
	message{Msg: why}.send(w, http.StatusInternalServerError)
}

func fault(w http.ResponseWriter, r *http.Request, err error) {
	if r.Context().Err() == nil {
		slog.Error("an SSOFI call failed", "error", err)
	}
	refuse(w, faultText)
}

// jsonOnly puts the protocol's error in place of a page, which is how package
// signin reports its faults.
type jsonOnly struct {
	http.ResponseWriter
	replaced bool
}

func (w *jsonOnly) WriteHeader(status int) {
	if w.replaced = !strings.HasPrefix(w.Header().Get("Content-Type"), jsonType); w.replaced {
		w.Header().Del("Content-Length") // the page's
		if status == http.StatusTooManyRequests {
			refuse(w.ResponseWriter, "This site has made too many calls for this user. Try again in ten minutes.")
		} else {
			refuse(w.ResponseWriter, faultText)
		}
		return
	}
	w.ResponseWriter.WriteHeader(status)
}

func (w *jsonOnly) Write(b []byte) (int, error) {
	if w.replaced {
		return len(b), nil
	}
	return w.ResponseWriter.Write(b)
}
