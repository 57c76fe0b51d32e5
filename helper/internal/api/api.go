// Package api serves the control socket. Its listener admits only the daemon's own OS user.
package api

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/gorilla/mux"

	"tacit/helper/control"
	"tacit/helper/internal/accounts"
	"tacit/helper/internal/keychain"
	"tacit/helper/internal/notify"
	"tacit/helper/internal/projects"
	"tacit/helper/internal/rpc"
	"tacit/helper/internal/settings"
	"tacit/helper/internal/signin"
	"tacit/helper/internal/window"
	"tacit/vault"
)

// A Service is the daemon as its clients see it.
type Service struct {
	Keychains *keychain.Manager
	Book      accounts.Book
	Queue     *signin.Queue
	Projects  projects.Desk
	Settings  *settings.File
	Window    *window.Keeper
	Changed   *notify.Signal
	// URL gives the browsers' address, which can change.
	URL  func() string
	Stop func()
}

// Handler routes the calls.
func (s *Service) Handler() http.Handler {
	r := mux.NewRouter()
	s.routeDaemon(r)
	// Calls that show the user to be present restart the lock timer.
	active := r.NewRoute().Subrouter()
	active.Use(func(next http.Handler) http.Handler {
		return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			s.Keychains.Touch()
			next.ServeHTTP(w, r)
		})
	})
	s.routeKeychain(active)
	s.routeAccounts(active)
	s.routeTransfer(active)
	s.routePrompts(active)
	call(r, rpc.Projects, s.Projects.Projects)
	call(active, rpc.Issue, s.Projects.Issue)
	return http.MaxBytesHandler(r, rpc.MaxBody)
}

// call serves a function of a request's body.
func call[In, Out any](r *mux.Router, path string, serve func(context.Context, In) (Out, error)) {
	r.HandleFunc(path, func(w http.ResponseWriter, r *http.Request) {
		var in In
		if json.NewDecoder(r.Body).Decode(&in) != nil {
			fail(w, errors.New("the daemon could not read the request; restart it with `tacit stop`"))
			return
		}
		out, err := serve(r.Context(), in)
		if err != nil {
			fail(w, err)
			return
		}
		_ = json.NewEncoder(w).Encode(out) // a client that has gone cannot be told
	}).Methods(http.MethodPost)
}

// query serves a function that takes nothing.
func query[Out any](r *mux.Router, path string, serve func() (Out, error)) {
	call(r, path, func(context.Context, rpc.None) (Out, error) { return serve() })
}

// listing serves rows that may be many: their count, then each by itself.
func listing[Row any](r *mux.Router, path string, serve func() ([]Row, error)) {
	r.HandleFunc(path, func(w http.ResponseWriter, _ *http.Request) {
		rows, err := serve()
		if err != nil {
			fail(w, err)
			return
		}
		out := bufio.NewWriterSize(w, rpc.ListingBuffer)
		encoder := json.NewEncoder(out)
		err = encoder.Encode(len(rows))
		for i := 0; err == nil && i < len(rows); i++ {
			err = encoder.Encode(&rows[i])
		}
		_ = out.Flush() // a client that has gone cannot be told
	}).Methods(http.MethodPost)
}

// command serves a function that gives nothing.
func command[In any](r *mux.Router, path string, serve func(context.Context, In) error) {
	call(r, path, func(ctx context.Context, in In) (rpc.None, error) { return rpc.None{}, serve(ctx, in) })
}

// signal serves a function that neither takes nor gives.
func signal(r *mux.Router, path string, serve func()) {
	command(r, path, func(context.Context, rpc.None) error { serve(); return nil })
}

func fail(w http.ResponseWriter, err error) {
	failure := rpc.Failure{Message: err.Error()}
	if coded, ok := errors.AsType[*control.Error](err); ok {
		failure.Code = coded.Code
	} else if errors.Is(err, vault.ErrClosed) {
		failure.Code = control.ErrLocked.Code
	}
	w.WriteHeader(http.StatusUnprocessableEntity)
	_ = json.NewEncoder(w).Encode(failure) // a client that has gone cannot be told
}
