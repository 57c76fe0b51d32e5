package keychain

import (
	"context"
	"fmt"

	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

// Recovery keeps a new recovery code until the user has saved it. The daemon
// gives a code only once, and the call that makes it also changes the screen,
// so neither may belong to the screen that asked.
type Recovery struct {
	stage   *stage.Stage
	changed func()
	calls   int
	code    string
}

// NewRecovery makes the Recovery of a window. changed is called when Awaited or Ready may have changed.
func NewRecovery(s *stage.Stage, changed func()) *Recovery {
	return &Recovery{stage: s, changed: changed}
}

// Awaited reports whether a code is on its way.
func (r *Recovery) Awaited() bool { return r.calls > 0 }

// Ready reports whether there is a code to show with Screen.
func (r *Recovery) Ready() bool { return r.code != "" }

func (r *Recovery) issue(f *stage.Form, call func(context.Context) (string, error)) {
	r.calls++
	f.Begin()
	stage.Call(r.stage.Lasting, call, func(code string, err error) {
		r.calls--
		if err != nil && !f.Ended() {
			f.Fail(err)
		} else if err == nil {
			r.code = code
			r.DropIfLocked()
		}
		r.changed()
	})
}

// DropIfLocked forgets the code if the keychain has locked, as it would open it again.
// It asks afresh, because news of an earlier lock may arrive after the code.
func (r *Recovery) DropIfLocked() {
	if !r.Ready() {
		return
	}
	stage.Call(r.stage.Lasting, r.stage.Client.Status, func(status control.Status, err error) {
		if !r.Ready() || err == nil && !status.Locked {
			return
		}
		r.stage.Clipboard.Clear()
		r.drop()
		r.stage.Toast("Locked. If you did not save the recovery code,\nchange the master password to get a new one.")
	})
}

func (r *Recovery) drop() {
	r.code = ""
	r.changed()
}

// Screen shows the code.
func (r *Recovery) Screen(s *stage.Scene) kit.Object {
	s.SetTitle("Recovery code")
	f, saved := s.NewForm(), kit.NewCheck("I have saved it somewhere safe", false)
	f.Action(kit.Primary, "Continue", r.drop)
	f.Hold(true)
	saved.OnChanged = func(checked bool) { f.Hold(!checked) }
	s.Focus(saved)
	return kit.Column(18,
		Header("Save your recovery code", "If you forget the master password, only this code can open your keychain. It is shown just this once."),
		kit.Column(6, kit.Well(kit.Code(r.code).Centred()), kit.Centre(
			kit.NewButton(kit.Quiet, "Copy", func() { s.CopySecret("Recovery code", r.code) }).With(theme.ContentCopyIcon()),
			kit.NewButton(kit.Quiet, "Save to a file…", func() { r.save(s) }).With(theme.DownloadIcon()))),
		saved.Flush(), f.Button)
}

func (r *Recovery) save(s *stage.Scene) {
	s.Dialog("Save the recovery code", func(d *stage.Dialog) []kit.Object {
		path, field := d.FileToWrite("tacit-recovery-code.txt")
		d.Action(kit.Primary, "Save", func() {
			path, text := path.Text, fmt.Sprintf("Recovery code of the Tacit keychain %q:\n\n%s\n", s.Status.Keychain, r.code)
			d.Finish(func(context.Context) error { return stage.WriteFile(path, []byte(text)) }, "Recovery code saved")
		})
		return []kit.Object{kit.Paragraph("Anyone with this code and your keychain can read your passwords. Print the file, or keep it on another device."), field}
	})
}
