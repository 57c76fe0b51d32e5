package accounts

import (
	"context"
	"fmt"
	"slices"

	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

var lengths = []int{12, 16, 20, 24, 32, 48, 64}

// Generator opens the password generator by itself.
func Generator(s *stage.Scene) {
	generator(s, "Copy", func(password string) { s.CopySecret("Password", password) })
}

func generator(s *stage.Scene, action string, use func(password string)) {
	s.Dialog("Password generator", func(d *stage.Dialog) []kit.Object {
		options := make([]string, len(lengths))
		for i, n := range lengths {
			options[i] = fmt.Sprintf("%d characters", n)
		}
		length, symbols := kit.NewSelect(options, slices.Index(lengths, 20)), kit.NewCheck("With symbols", true)
		shown, password, asking := kit.Code(" ").Centred().Sized(theme.SizeNameSubHeadingText), "", d.Part()
		generate := func() {
			options := control.PasswordOptions{Length: lengths[length.SelectedIndex()], Symbols: symbols.Checked}
			d.Hold(true)
			asking.End()
			asking = d.Part()
			stage.Call(asking, func(ctx context.Context) (string, error) { return s.Client.GeneratePassword(ctx, options) },
				func(made string, err error) {
					if err != nil {
						d.Fail(err)
						return
					}
					password = made
					shown.Set(made)
					d.Hold(false)
					d.Relayout()
				})
		}
		length.OnChanged, symbols.OnChanged = func(string) { generate() }, func(bool) { generate() }
		d.Action(kit.Primary, action, func() {
			d.Close()
			use(password)
		})
		generate()
		another := kit.NewButton(kit.Quiet, "Another", generate).With(theme.ViewRefreshIcon())
		d.Focus(another)
		return []kit.Object{kit.Well(shown), kit.Row(12, kit.Sized(160, 0, length.Framed()), symbols, kit.Spring(), another)}
	})
}
