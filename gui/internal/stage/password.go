package stage

import (
	"context"
	"fmt"
	"unicode/utf8"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/helper/control"
)

// minPassword is the daemon's limit, checked here too so that the user hears of it before typing twice.
const minPassword = 8

// NewPassword adds the fields in which the user chooses a password and repeats
// it. They are checked only while they are visible.
func (f *Form) NewPassword(label string) (*kit.Entry, kit.Object) {
	chosen, repeated := f.Add(kit.NewPassword()), f.Add(kit.NewPassword())
	first := kit.Field(label, chosen)
	first.Add(f.strength(chosen))
	fields := kit.Column(12, first, kit.Field("Type it again", repeated))
	chosen.OnSubmitted = func(string) { f.Focus(repeated) }
	f.Check(chosen, func() string {
		if fields.Visible() && utf8.RuneCountInString(chosen.Text) < minPassword {
			return fmt.Sprintf("Use at least %d characters.", minPassword)
		}
		return ""
	})
	f.Check(repeated, func() string {
		if fields.Visible() && repeated.Text != chosen.Text {
			return "The two do not match. Type it again."
		}
		return ""
	})
	return chosen, fields
}

// strength gives a meter that follows e.
func (s *Scene) strength(e *kit.Entry) kit.Object {
	const advice = "Four or five unrelated words make a good one."
	tones := []look.Color{look.Danger, look.Danger, look.Warning, look.Success, look.Success}
	meter, verdict := kit.NewMeter(), kit.Hint(advice)
	rating := s.Part()
	e.OnChanged = func(password string) {
		rating.End()
		if password == "" {
			meter.Set(0, look.None)
			verdict.Set(advice)
			return
		}
		rating = s.Part()
		Call(rating, func(ctx context.Context) (control.Strength, error) { return s.Client.Strength(ctx, password) },
			func(strength control.Strength, err error) {
				if err != nil {
					return // sending the form will report it
				}
				score := max(0, min(strength.Score, len(tones)-1))
				meter.Set(float32(score+1)/float32(len(tones)), tones[score])
				verdict.Set(kit.Sentence(strength.Verdict))
				s.Relayout()
			})
	}
	return kit.Column(4, kit.Pad(2, 0, meter.Container), verdict)
}
