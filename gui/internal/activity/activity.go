// Package activity shows the sign-in history.
package activity

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"

	"tacit/gui/internal/kit"
	"tacit/gui/internal/look"
	"tacit/gui/internal/stage"
	"tacit/helper/control"
)

type verdict struct {
	words string
	tone  look.Color
}

var (
	outcomes = map[control.Outcome]verdict{
		control.OutcomeSuccess:       {"Signed in", look.Success},
		control.OutcomeWrongPassword: {"Wrong password", look.Warning},
		control.OutcomeDenied:        {"Denied", look.Muted},
		control.OutcomeRefused:       {"Not trusted", look.Danger},
		control.OutcomeFailed:        {"Failed", look.Warning},
	}
	successes = map[string]string{"confirm": "Confirmed", "enrol": "Account set up", "change": "Password changed", "rename": "Renamed", "credential": "Credential issued"}
	methods   = map[string]string{"key": "by this computer’s key", "opaque": "by password proof", "rounds": "by password proof"}
)

// Page lists the history, newest first.
func Page(s *stage.Scene) kit.Object {
	var events []control.Event
	list, body := kit.NewList(52, draw), container.NewStack()
	card := kit.Card(4, list.Framed())
	var search *kit.Entry
	filter := func() {
		matches := kit.Matcher(search.Text)
		found := slices.DeleteFunc(slices.Clone(events), func(e control.Event) bool {
			return !matches(strings.ToLower(strings.Join([]string{e.ServiceName, e.Service, e.User, e.IdP, judge(e).words}, "\n")))
		})
		list.Set(found, -1)
		switch {
		case len(events) == 0:
			kit.Fill(body, kit.Empty(theme.HistoryIcon(), "No sign-ins yet",
				"Each sign-in through Tacit is listed here, whether it worked or not. The list is kept encrypted, in your keychain."))
		case len(found) == 0:
			kit.Fill(body, kit.Empty(theme.SearchIcon(), "Nothing matches", "Try the name of a service, an account or an identity provider."))
		default:
			kit.Fill(body, card)
		}
	}
	search = kit.NewSearch("Search activity", filter)
	stage.Follow(s, s.Client.Log, func(log []control.Event, err error) {
		slices.Reverse(log)
		events = log
		filter()
		if err != nil {
			kit.Fill(body, kit.Empty(theme.ErrorIcon(), "Cannot show the activity", kit.Sentence(err.Error())))
		}
	})
	s.Focus(search)
	s.Key(fyne.KeyF, func() { s.Focus(search) })
	s.OnEscape = func() { search.SetText("") }
	return kit.Pad(20, 24, kit.Column(16, kit.Row(12, kit.Grow(kit.Title("Activity")), kit.Sized(260, 0, search)), kit.Grow(body)))
}

func judge(e control.Event) verdict {
	v := cmp.Or(outcomes[e.Outcome], verdict{string(e.Outcome), look.Muted})
	if e.Outcome == control.OutcomeSuccess {
		v.words = cmp.Or(successes[e.Purpose], v.words)
	}
	return v
}

func draw(e control.Event) kit.Object {
	how := kit.Site(e.IdP)
	if e.User != "" {
		how = e.User + " at " + how
	}
	if method := methods[e.Method]; method != "" {
		how += ", " + method
	}
	v := judge(e)
	return kit.Pad(0, 12, kit.Row(14,
		kit.Grow(kit.Column(1, kit.Line(cmp.Or(e.ServiceName, e.Service, kit.Site(e.IdP))).Bold(), kit.Line(how).Small().Muted())),
		kit.Badge(v.tone, v.words),
		kit.Sized(120, 0, kit.Row(0, kit.Spring(), kit.Label(kit.When(e.Time, time.Now())).Small().Muted()))))
}
