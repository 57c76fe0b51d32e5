package prompt

import (
	"cmp"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/keychain"
	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

// A view is one question of one prompt. The next question gets a new view, and
// so inherits no text, focus or half-made click.
type view struct {
	*stage.Form
	window *Window
	prompt control.Prompt
	guard  *guard

	meter   kit.Meter
	others  *fyne.Container
	waiting int
}

// A question is the part of a view that depends on the step.
type question struct {
	title  string
	fields []kit.Object
	// action is the label of the button that gives answer. There is none if it is empty.
	action string
	answer func() control.Answer
	// refusal is the label of the other button, if not "Deny".
	refusal string
	// risky marks a question to which the safe answer is no.
	risky bool
}

func (v *view) build() kit.Object {
	v.meter, v.others, v.OnEscape = kit.NewMeter(), kit.Slot(0), v.window.dismiss
	if v.prompt.Step == control.StepCreate {
		v.guard = newGuard(v.Form)
		return kit.Column(14, keychain.Create(v.Scene, v.window.recovery, kit.NewButton(kit.Secondary, "Not now", v.window.dismiss)), v.others)
	}
	q := v.question()
	v.SetTitle(q.title)
	q.risky = q.risky || v.prompt.LookAlike != "" || v.prompt.Alarm
	rows := append([]kit.Object{v.header(q)}, v.warnings()...)
	rows = append(append(rows, v.facts()), q.fields...)
	rows = append(rows, v.Problem, kit.Pad(2, 0, v.buttons(q)), v.others)
	v.guard = newGuard(v.Form)
	return kit.Column(14, rows...)
}

// update shows what changes while the question stays the same.
func (v *view) update(p control.Prompt, waiting int) {
	if p.Total > 0 {
		v.meter.Set(float32(p.Done)/float32(p.Total), look.Accent)
	}
	if waiting == v.waiting {
		return
	}
	if v.waiting = waiting; waiting == 0 {
		kit.Fill(v.others)
	} else {
		kit.Fill(v.others, kit.Hint(kit.Count(waiting, "more sign-in is waiting", "more sign-ins are waiting")).Centred())
	}
	v.Relayout()
}

func (v *view) header(q question) kit.Object {
	emblem := kit.Logo(44)
	switch {
	case q.risky || v.prompt.Step == control.StepFailed:
		emblem = kit.Emblem(theme.WarningIcon(), look.Danger, 44)
	case v.prompt.Step == control.StepContact:
		emblem = kit.Emblem(theme.QuestionIcon(), look.Warning, 44)
	}
	return kit.Column(8, kit.Centre(emblem), kit.Title(q.title).Centred())
}

func (v *view) warnings() (notices []kit.Object) {
	p := v.prompt
	if p.LookAlike != "" {
		notices = append(notices, kit.Notice(look.Danger, "This may be an imitation", kit.Sentence(p.LookAlike)))
	}
	switch {
	case p.Problem == "":
	case p.Alarm:
		notices = append(notices, kit.Notice(look.Danger, "This may be a false site", kit.Sentence(p.Problem)))
	default:
		notices = append(notices, kit.Notice(look.Warning, "", kit.Sentence(p.Problem)))
	}
	return notices
}

// facts names the identity provider, the service and the account. A service's
// name is only what the provider says, so its ID is shown too.
func (v *view) facts() kit.Object {
	p := v.prompt
	label := kit.Row(8, kit.Grow(kit.Label("Identity provider").Small().Muted()))
	switch {
	case p.Step == control.StepUnlock || p.Step == control.StepWorking || p.Alarm:
		// A locked keychain cannot tell whom it knows, and an impostor must get no credit.
	case p.Known:
		label.Add(kit.Badge(look.Success, "Used before"))
	default:
		label.Add(kit.Badge(look.Warning, "Never used before"))
	}
	facts := kit.Column(10, kit.Column(3, label, kit.Code(p.IdP)))
	if p.Service != "" && p.Service != p.IdP {
		facts.Add(kit.Fact("Service", kit.Paragraph(kit.OneLine(p.Service, 160))))
	}
	if p.User != "" && p.Step != control.StepApprove && p.Step != control.StepPassword {
		facts.Add(kit.Fact("Account", kit.Paragraph(p.User).Bold()))
	}
	if p.Step == control.StepKeyChanged && p.Fingerprint != "" {
		facts.Add(kit.Fact("Key that it shows now", kit.Code(p.Fingerprint).Small()))
	}
	return kit.Well(facts)
}

// buttons gives the answers. Neither has the focus, and the refusal comes first for Tab.
func (v *view) buttons(q question) kit.Object {
	no, yes := kit.Secondary, kit.Primary
	if q.risky {
		no, yes = kit.Primary, kit.Dangerous
	}
	refuse := kit.NewButton(no, cmp.Or(q.refusal, "Deny"), v.window.dismiss)
	if q.action == "" {
		// Half a row keeps it from under the second half of a double click on the last answer.
		if v.prompt.Step == control.StepWorking {
			return kit.Pair(refuse, kit.Spring())
		}
		return refuse
	}
	return kit.Pair(refuse, v.Action(yes, q.action, func() {
		var a control.Answer
		if q.answer != nil {
			a = q.answer()
		}
		v.window.answer(v, a)
	}))
}
