// Package shell is the app as a whole: its link to the daemon, its two windows,
// and when it ends.
package shell

import (
	"context"
	"time"

	"fyne.io/fyne/v2"

	"tacit/gui/internal/clipboard"
	"tacit/gui/internal/look"
	"tacit/gui/internal/prompt"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

const (
	// linger keeps an app with no window for a sign-in that follows the last at once.
	linger = 3 * time.Second
	// touchInterval is well under the shortest lock timer.
	touchInterval = 20 * time.Second
)

// Options say how the app was started.
type Options struct {
	Version string
	// PromptOnly leaves the main window closed.
	PromptOnly bool
}

// A Shell is the running app. Use it on the UI thread.
type Shell struct {
	env     *stage.Env
	life    *stage.Scene
	end     context.CancelFunc
	main    *mainWindow
	prompts *prompt.Window
	link    *link

	// wantMain is set until the main window is first opened, which waits until no other app has turned out to be running.
	wantMain  bool
	inTray    bool
	lingering *stage.Scene
	touched   time.Time
	revision  int
}

// Start attaches the app to the daemon, starting that if need be.
func Start(app fyne.App, client *control.Client, options Options) *Shell {
	look.Choose(app, look.Chosen(app))
	app.SetIcon(look.Logo)
	s := &Shell{wantMain: !options.PromptOnly}
	s.env = &stage.Env{
		App: app, Client: client, Clipboard: &clipboard.Board{Clipboard: app.Clipboard()}, Version: options.Version,
		Status: control.Status{Locked: true}, Active: s.touch,
		Keys: map[fyne.KeyName]func(){fyne.KeyL: s.Lock, fyne.KeyQ: s.Quit},
	}
	var ctx context.Context
	ctx, s.end = context.WithCancel(context.Background())
	s.main = newMainWindow(ctx, s)
	s.prompts = prompt.New(ctx, s.env, s.Open, s.endIfIdle)
	s.life = s.main.stage.Lasting
	s.lingering = s.life.Part()
	app.Lifecycle().SetOnEnteredForeground(s.prompts.Fronted)

	s.link = &link{client: client, post: s.life.Post, update: s.update, lost: s.lost, retry: make(chan struct{}, 1)}
	s.link.wanted.Store(s.wantMain)
	go s.link.run(ctx)
	return s
}

func (s *Shell) update(u control.Update) {
	s.apply(u, nil)
	if u.Raise {
		s.Open()
	}
}

func (s *Shell) lost(err error) {
	if isSecondApp(err) {
		s.Quit()
		return
	}
	s.apply(control.Update{Status: control.Status{Locked: true}}, err)
}

func (s *Shell) apply(u control.Update, trouble error) {
	was := s.env.Status
	s.env.Status = u.Status
	if !was.Locked && (u.Status.Locked || u.Status.Keychain != was.Keychain) {
		s.env.Clipboard.Clear()
		s.prompts.Locked()
	}
	s.main.update(trouble, u.Revision != s.revision || u.Status.Keyring != was.Keyring)
	s.revision = u.Revision
	if s.wantMain {
		s.Open()
	}
	s.prompts.Update(u.Prompts)
	s.endIfIdle()
}

// Open shows the main window.
func (s *Shell) Open() {
	s.wantMain = false
	s.link.wanted.Store(true)
	s.main.raise()
}

// Lock locks the keychain.
func (s *Shell) Lock() {
	stage.Call(s.life, stage.Plain(s.env.Client.Lock), func(_ struct{}, err error) {
		if err != nil && s.env.Status.Running {
			s.life.Fail(err)
		}
	})
}

// Quit ends the app. The daemon goes on.
func (s *Shell) Quit() {
	if !s.life.Ended() {
		s.end()
		s.env.Clipboard.Clear()
		// App.Quit would first close the windows, and Fyne panics if the mouse then moves over one.
		s.env.App.Driver().Quit()
	}
}

// SetTray says whether the app has an icon in a tray, from which a closed window can be opened again.
func (s *Shell) SetTray(present bool) {
	if s.inTray && !present && !s.main.open && !s.wantMain {
		s.Open()
	}
	s.inTray = present
}

func (s *Shell) idle() bool { return !s.main.open && !s.prompts.Open() && !s.inTray }

func (s *Shell) endIfIdle() {
	s.lingering.End()
	s.lingering = s.life.Part()
	s.lingering.After(linger, func() {
		if s.idle() {
			s.Quit()
		}
	})
}

func (s *Shell) touch() {
	if s.env.Status.Locked || time.Since(s.touched) < touchInterval {
		return
	}
	s.touched = time.Now()
	// If this fails the keychain only locks sooner, and a lost daemon shows by itself.
	stage.Call(s.life, stage.Plain(s.env.Client.Touch), func(struct{}, error) {})
}
