package api

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"os"
	"reflect"
	"time"

	"github.com/gorilla/mux"

	"tacit/helper/control"
	"tacit/helper/internal/passgen"
	"tacit/helper/internal/rpc"
	"tacit/helper/internal/version"
)

// routeDaemon has the calls that a client makes by itself, and those that need no keychain.
func (s *Service) routeDaemon(r *mux.Router) {
	r.HandleFunc(rpc.Watch, s.watch).Methods(http.MethodPost)
	signal(r, rpc.Stop, s.Stop)
	query(r, rpc.Stamp, func() (version.Stamp, error) { return version.Own(), nil })
	call(r, rpc.Retire, s.retire)
	signal(r, rpc.Touch, s.Keychains.Touch)
	signal(r, rpc.Lock, s.Keychains.Lock)
	query(r, rpc.Status, func() (control.Status, error) { return s.status(), nil })
	query(r, rpc.Settings, func() (control.Settings, error) { return s.Settings.Get(), nil })
	query(r, rpc.Pending, func() ([]control.Prompt, error) { return s.Queue.Pending(), nil })
	listing(r, rpc.Accounts, s.Book.List)
	query(r, rpc.Providers, s.Book.Providers)
	query(r, rpc.Log, s.log)
	command(r, rpc.SetSettings, func(_ context.Context, settings control.Settings) error {
		s.Keychains.Touch() // under the old timer first, so that a longer one revives nothing
		defer s.Keychains.Revise()
		defer s.Keychains.Touch()
		return s.Settings.Set(settings)
	})
	call(r, rpc.GeneratePassword, func(_ context.Context, in rpc.Recipe) (string, error) {
		return passgen.Generate(cmp.Or(in.Length, passgen.DefaultLength), in.Symbols)
	})
	call(r, rpc.Strength, func(_ context.Context, in rpc.Text) (control.Strength, error) {
		return control.Strength(passgen.Strength(in.Text)), nil
	})
}

// retire makes way for a later build, unless that would cut off a sign-in.
func (s *Service) retire(ctx context.Context, successor version.Stamp) (rpc.Retirement, error) {
	if !version.Own().Before(successor) || len(s.Queue.Pending()) > 0 {
		return rpc.Retirement{}, nil
	}
	context.AfterFunc(ctx, func() { time.AfterFunc(100*time.Millisecond, s.Stop) }) // once the answer is out
	return rpc.Retirement{Accepted: true, Args: os.Args[1:]}, nil
}

func (s *Service) status() control.Status {
	status := s.Keychains.Status()
	status.Running, status.URL, status.Version = true, s.URL(), version.Version
	return status
}

func (s *Service) log() ([]control.Event, error) {
	open, err := s.Keychains.Current()
	if err != nil {
		return nil, err
	}
	history, err := open.History()
	events := make([]control.Event, len(history))
	for i, e := range history {
		events[i] = control.Event{
			Time: e.Time, IdP: e.IdP, Service: e.Service, ServiceName: e.ServiceName,
			User: e.User, Purpose: e.Purpose, Outcome: control.Outcome(e.Outcome), Method: e.Method,
		}
	}
	return events, err
}

// watch streams the daemon's state, a line at each change.
func (s *Service) watch(w http.ResponseWriter, r *http.Request) {
	var watcher rpc.Watcher
	if err := json.NewDecoder(r.Body).Decode(&watcher); err != nil {
		fail(w, err)
		return
	}
	raises := s.Window.Raises()
	if watcher.App {
		detach, err := s.Window.Attach()
		if err != nil {
			fail(w, err)
			return
		}
		defer detach()
	}
	var last control.Update
	_ = s.Changed.Until(r.Context(), func() (clientGone bool) { // it ends with the connection, one way or the other
		update := control.Update{Revision: s.Keychains.Revision(), Status: s.status(), Prompts: s.Queue.Pending()}
		if watcher.App {
			if s.Window.InBrowser() {
				update.Prompts = []control.Prompt{}
			}
			now := s.Window.Raises()
			update.Raise, raises = now != raises, now
		}
		if !update.Raise && reflect.DeepEqual(update, last) {
			return false
		}
		last = update
		return json.NewEncoder(w).Encode(update) != nil || http.NewResponseController(w).Flush() != nil
	})
}
