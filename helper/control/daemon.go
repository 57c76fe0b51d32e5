package control

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"tacit/helper/internal/filelock"
	"tacit/helper/internal/rpc"
	"tacit/helper/internal/spawn"
)

const startTimeout = 20 * time.Second

// Status is the state of the daemon.
type Status struct {
	Running bool `json:"running"`
	// Locked is also true when there is no keychain.
	Locked bool `json:"locked"`
	// URL is where browsers reach the daemon.
	URL     string `json:"url"`
	Version string `json:"version,omitempty"`
	// Keychain is the one in use, and empty while there is none.
	Keychain  string   `json:"keychain,omitempty"`
	Keychains []string `json:"keychains,omitempty"`
	// Keyring says whether the system's keyring can unlock Keychain.
	Keyring bool `json:"keyring,omitempty"`
}

// Status reports on the daemon. That it is not running is no error.
func (c *Client) Status(ctx context.Context) (Status, error) {
	status, err := call[Status](ctx, c, rpc.Status, rpc.None{})
	if errors.Is(err, ErrNotRunning) {
		return Status{Locked: true}, nil
	}
	return status, err
}

// Start starts the daemon unless it is running. It looks for the program
// `tacit` beside this one, then on the PATH.
//
// After an upgrade it replaces the older daemon, which locks the keychain. It
// leaves one that is in the middle of a sign-in for a later call.
func (c *Client) Start(ctx context.Context) error {
	if err := c.dir.Create(); err != nil {
		return err
	}
	// Clients take turns, or one could start a daemon without flags in the moment
	// when another is replacing it. Where the lock is not to be had, they go without.
	waiting, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	if turn, err := filelock.Hold(waiting, c.dir.StartLock()); err == nil {
		defer turn.Close()
	}
	status, err := c.Status(ctx)
	if err != nil {
		return err
	}
	var args []string
	if status.Running {
		args = c.retireOlder(ctx)
		if status, err = c.Status(ctx); err != nil || status.Running {
			return err
		}
	}
	if len(args) > 1 { // it had flags, which its successor keeps
		return c.spawn(ctx, args)
	}
	if c.startUnit(ctx) {
		return nil
	}
	return c.spawn(ctx, []string{"daemon"})
}

// startUnit reports whether the system's service manager has started the daemon.
func (c *Client) startUnit(ctx context.Context) bool {
	program, err := spawn.Find("tacit")
	if err != nil || !spawn.StartUnit(ctx, c.dir, program) {
		return false
	}
	for start := time.Now(); time.Since(start) < startTimeout/2; time.Sleep(10 * time.Millisecond) {
		if status, err := c.Status(ctx); err != nil || status.Running {
			return status.Running
		}
	}
	return false
}

func (c *Client) spawn(ctx context.Context, args []string) error {
	log, err := os.OpenFile(c.dir.Log(), os.O_WRONLY|os.O_CREATE|os.O_TRUNC|os.O_APPEND, 0o600)
	if err != nil {
		return fmt.Errorf("cannot start the daemon: %w; check the folder's permissions", err)
	}
	defer log.Close()
	ended, err := spawn.Start(c.dir, log, "tacit", args...)
	if err != nil {
		return err
	}
	giveUp := time.After(startTimeout)
	for {
		select {
		case <-ended: //nolint:errcheck // its log says more than its exit status
			// It may have lost a race with another client's daemon, which will answer soon.
			giveUp = time.After(time.Second)
		case <-giveUp:
			said, _ := os.ReadFile(c.dir.Log())
			return notStarted(string(said))
		case <-time.After(10 * time.Millisecond):
		}
		if status, err := c.Status(ctx); err != nil || status.Running {
			return err
		}
	}
}

// notStarted words a failed start from the daemon's output: its own error if it got as far as
// that, and otherwise whatever the system or the runtime said.
func notStarted(said string) error {
	if _, cause, found := strings.Cut("\n"+said, "\ntacit: "); found {
		said = cause
	}
	if said = strings.TrimSpace(said); said == "" {
		return errors.New("the daemon did not start; run `tacit daemon` in a terminal to see why")
	}
	return errors.New("the daemon did not start: " + said)
}

// Stop locks the keychain and ends the daemon, if it is running.
func (c *Client) Stop(ctx context.Context) error {
	err := do(ctx, c, rpc.Stop, rpc.None{})
	for err == nil {
		time.Sleep(10 * time.Millisecond)
		err = do(ctx, c, rpc.Status, rpc.None{})
	}
	if errors.Is(err, ErrNotRunning) {
		return nil
	}
	return err
}

// Touch tells the daemon that the user is present, which restarts the lock
// timer. Calls that change something do so too; listings do not.
func (c *Client) Touch(ctx context.Context) error { return do(ctx, c, rpc.Touch, rpc.None{}) }

// An Update is the daemon's state after a change.
type Update struct {
	Status Status `json:"status"`
	// Prompts are those of [Client.Pending]. For an app, they leave out any that a browser shows.
	Prompts []Prompt `json:"prompts"`
	// Revision changes whenever accounts, history or settings may have.
	Revision int `json:"revision"`
	// Raise asks the app to show its main window.
	Raise bool `json:"raise,omitempty"`
}

// WatchOptions say who watches.
type WatchOptions struct {
	// App makes the caller the window in which prompts appear. There is one at a time ([ErrAppRunning]).
	App bool
}

// Watch calls update at once and after every change, until ctx ends or the
// daemon does ([ErrNotRunning]).
func (c *Client) Watch(ctx context.Context, options WatchOptions, update func(Update)) error {
	response, err := send(ctx, c, rpc.Watch, rpc.Watcher{App: options.App})
	if err != nil {
		return err
	}
	defer response.Body.Close()
	for stream := json.NewDecoder(response.Body); ; {
		var u Update
		if err := stream.Decode(&u); err != nil {
			return broken(ctx, err)
		}
		update(u)
	}
}
