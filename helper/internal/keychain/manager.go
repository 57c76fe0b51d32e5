// Package keychain decides which keychain is open, and for how long.
package keychain

import (
	"context"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"tacit/helper/control"
	"tacit/helper/internal/notify"
	"tacit/helper/internal/settings"
	"tacit/vault"
)

// A Manager holds at most one open keychain.
type Manager struct {
	dir      string
	settings *settings.File
	changed  *notify.Signal

	// opening serialises the slow operations. Lock never waits for it.
	opening sync.Mutex
	damaged string // the keychain that the last unlock found damaged; opening guards it
	// closing is held while a file is being closed, so that it is not reopened too early.
	closing sync.Mutex

	mu       sync.Mutex
	open     *Open
	locks    int       // how often Lock was called
	active   time.Time // wall clock only, which runs on while the computer sleeps
	timer    *time.Timer
	revision int
}

// An Open is an unlocked keychain.
type Open struct {
	*vault.Vault
	name    string
	manager *Manager
	ctx     context.Context
	cancel  context.CancelCauseFunc
}

// NewManager manages the keychains in dir, and fires changed at every change.
func NewManager(dir string, settings *settings.File, changed *notify.Signal) *Manager {
	return &Manager{dir: dir, settings: settings, changed: changed}
}

// Context ends when the keychain is locked.
func (o *Open) Context() context.Context { return o.ctx }

// Within gives a context that ends with ctx or when the keychain is locked.
func (o *Open) Within(ctx context.Context) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(o.ctx, cancel)
	return ctx, func() { stop(); cancel() }
}

// Update is the vault's, and tells the daemon's clients.
func (o *Open) Update(change func(*vault.Tx) error) error {
	defer o.manager.Revise()
	return o.Vault.Update(change)
}

// Record adds to the history. A sign-in does not fail for want of its entry.
func (o *Open) Record(event vault.Event) {
	if err := o.Vault.Record(event); err != nil && o.ctx.Err() == nil {
		slog.Error("cannot save the sign-in history", "error", err)
	}
	o.manager.Revise()
}

// Revise tells clients that what they have listed may be out of date.
func (m *Manager) Revise() {
	m.mu.Lock()
	m.revision++
	m.mu.Unlock()
	m.changed.Fire()
}

// Revision counts the calls of Revise.
func (m *Manager) Revision() int {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.revision
}

// Current gives the open keychain, or control.ErrLocked or control.ErrNoKeychain.
func (m *Manager) Current() (*Open, error) {
	// Timers stand still during sleep, so the clock is asked at every use.
	m.lockIfIdle()
	m.mu.Lock()
	open := m.open
	m.mu.Unlock()
	switch {
	case open != nil:
		return open, nil
	case len(m.names()) == 0:
		return nil, control.ErrNoKeychain
	}
	return nil, control.ErrLocked
}

// Touch restarts the lock timer. Only what the user does should call it: a page
// that signs in by itself must not keep the keychain open.
func (m *Manager) Touch() {
	m.lockIfIdle()
	m.mu.Lock()
	defer m.mu.Unlock()
	m.touch()
}

func (m *Manager) touch() {
	m.active = time.Now().Round(0)
	if m.timer != nil {
		m.timer.Stop()
	}
	if limit := m.idleLimit(); m.open != nil && limit > 0 {
		m.timer = time.AfterFunc(limit, m.Lock)
	}
}

func (m *Manager) idleLimit() time.Duration {
	return time.Duration(m.settings.Get().LockMinutes) * time.Minute
}

func (m *Manager) lockIfIdle() {
	m.mu.Lock()
	limit := m.idleLimit()
	idle := m.open != nil && limit > 0 && time.Since(m.active) >= limit
	m.mu.Unlock()
	if idle {
		m.Lock()
	}
}

// Lock closes the keychain, and voids any unlocking that is under way.
func (m *Manager) Lock() {
	m.closing.Lock()
	defer m.closing.Unlock()
	m.mu.Lock()
	open := m.open
	m.open = nil
	m.locks++
	m.touch()
	m.mu.Unlock()
	open.close()
}

func (o *Open) close() {
	if o == nil {
		return
	}
	o.cancel(control.ErrLocked)
	o.manager.Revise()
	if err := o.Close(); err != nil {
		slog.Error("cannot close the keychain", "error", err)
	}
	debug.FreeOSMemory()
}

// begin starts a slow operation, which the caller ends by unlocking m.opening.
// It returns the count of locks that install must still find.
func (m *Manager) begin() (locks int) {
	m.lockIfIdle()
	m.closing.Lock()
	m.mu.Lock()
	locks = m.locks
	m.mu.Unlock()
	m.closing.Unlock()
	m.opening.Lock()
	return locks
}

// install makes v the open keychain, unless Lock was called since begin.
func (m *Manager) install(name string, v *vault.Vault, locks int) error {
	if err := m.settings.SetKeychain(name); err != nil {
		slog.Warn("cannot remember which keychain is in use", "error", err)
	}
	open := &Open{Vault: v, name: name, manager: m}
	open.ctx, open.cancel = context.WithCancelCause(context.Background())

	m.closing.Lock()
	defer m.closing.Unlock()
	m.mu.Lock()
	if m.locks != locks {
		m.mu.Unlock()
		open.close()
		return &control.Error{Code: control.ErrLocked.Code, Message: "the keychain was locked meanwhile; unlock it again"}
	}
	previous := m.open
	m.open = open
	m.touch()
	m.mu.Unlock()
	previous.close()
	m.Revise()
	return nil
}
