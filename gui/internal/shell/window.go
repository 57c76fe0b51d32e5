package shell

import (
	"context"
	"errors"
	"fmt"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/keychain"
	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

// mainWindow shows the screen that the daemon's state calls for.
type mainWindow struct {
	shell    *Shell
	stage    *stage.Stage
	recovery *keychain.Recovery
	open     bool
	// trouble is why the daemon cannot be reached.
	trouble error
	page    int
	// shown tells one screen from another, so that each is built only once.
	shown string
}

func newMainWindow(ctx context.Context, shell *Shell) *mainWindow {
	m := &mainWindow{shell: shell, stage: stage.New(ctx, shell.env)}
	m.recovery = keychain.NewRecovery(m.stage, m.render)
	m.stage.Window.Resize(fyne.NewSize(1060, 680))
	m.stage.Window.CenterOnScreen()
	m.stage.Window.SetCloseIntercept(m.close)
	return m
}

func (m *mainWindow) raise() {
	if !m.open {
		m.open = true
		m.render()
		m.stage.Open()
	}
	m.stage.Window.RequestFocus()
}

func (m *mainWindow) close() {
	if m.recovery.Ready() {
		m.stage.Toast("Save the recovery code first: it is not shown again")
		return
	}
	m.open = false
	if m.shell.idle() {
		m.shell.Quit()
		return
	}
	m.stage.Window.Hide()
	m.render()
}

func (m *mainWindow) update(trouble error, changed bool) {
	m.trouble = trouble
	if m.stage.Status.Locked {
		m.recovery.DropIfLocked()
	}
	before := m.shown
	if m.render(); changed && m.shown == before {
		m.stage.Changed()
	}
}

func (m *mainWindow) render() {
	switch status := m.stage.Status; {
	case !m.open:
		m.show("closed", func(*stage.Scene) kit.Object { return kit.Spring() })
	case m.recovery.Ready():
		m.show("recovery code", func(s *stage.Scene) kit.Object { return keychain.Page(m.recovery.Screen(s)) })
	case !status.Running:
		m.show(fmt.Sprint("away ", m.trouble), m.away)
	case status.Keychain == "":
		m.show("create", func(s *stage.Scene) kit.Object { return keychain.Page(keychain.Create(s, m.recovery)) })
	case status.Locked:
		m.show(fmt.Sprint("unlock ", status.Keychain, status.Keychains, status.Keyring),
			func(s *stage.Scene) kit.Object { return keychain.Page(keychain.Unlock(s, m.recovery)) })
	case !m.recovery.Awaited():
		m.show(fmt.Sprint("home ", status.Keychain, " ", m.page), m.home)
	}
}

func (m *mainWindow) show(name string, build func(*stage.Scene) kit.Object) {
	if name == m.shown {
		return
	}
	m.shown = name
	m.stage.Present(func(s *stage.Scene) kit.Object {
		s.Key(fyne.KeyW, m.close)
		return kit.On(look.Page, kit.AtLeast(880, 480, build(s)))
	})
}

func (m *mainWindow) away(s *stage.Scene) kit.Object {
	title, message := "Reconnecting…", "The part of Tacit that works in the background has stopped, which locks your keychain. It is being started again."
	if m.trouble != nil && !errors.Is(m.trouble, control.ErrNotRunning) {
		title, message = "Tacit cannot start", kit.Sentence(m.trouble.Error())
	}
	s.SetTitle(title)
	retry := kit.NewButton(kit.Secondary, "Try again now", m.shell.link.retryNow)
	s.Focus(retry)
	return kit.Empty(theme.ViewRefreshIcon(), title, message, retry)
}
