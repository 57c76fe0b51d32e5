package kit_test

import (
	"strings"
	"testing"
	"time"

	"fyne.io/fyne/v2/test"

	"tacit/gui/internal/kit"
)

func TestStrangersTextStaysText(t *testing.T) {
	test.NewTempApp(t)
	for given, want := range map[string]string{
		"**bold** [link](https://example.org)": "**bold** [link](https://example.org)",
		"two\r\nlines":                         "two lines",
		"gro.\u202eelpmaxe\x1b[0m":             "gro.\ufffdelpmaxe\ufffd[0m",
		strings.Repeat("é", 100_000):           strings.Repeat("é", 299) + "…",
	} {
		if got := kit.Line(given).String(); got != want {
			t.Errorf("got %.400q, want %q", got, want)
		}
	}
}

func TestSentence(t *testing.T) {
	for given, want := range map[string]string{
		"":                         "",
		"it is locked; unlock it":  "It is locked; unlock it.",
		"é isto?":                  "É isto?",
		"example.org did not hear": "example.org did not hear.",
	} {
		if got := kit.Sentence(given); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestWhenUsesTheUsersDay(t *testing.T) {
	now := time.Date(2026, 3, 1, 0, 30, 0, 0, time.FixedZone("", 2*60*60))
	for ago, want := range map[time.Duration]string{
		10 * time.Minute: "today, 00:20", time.Hour: "yesterday, 23:30", 25 * time.Hour: "27 Feb 2026, 23:30",
	} {
		if got := kit.When(now.Add(-ago).UTC(), now); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
