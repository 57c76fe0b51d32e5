package kit

import (
	"strings"
	"time"

	"golang.org/x/text/language"
	"golang.org/x/text/message"
)

// Count gives "1 account" or "10,000 accounts".
func Count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return message.NewPrinter(language.English).Sprintf("%d %s", n, many)
}

// When gives a time as a person would say it at now.
func When(t, now time.Time) string {
	t = t.In(now.Location())
	switch t.Format(time.DateOnly) {
	case now.Format(time.DateOnly):
		return t.Format("today, 15:04")
	case now.AddDate(0, 0, -1).Format(time.DateOnly):
		return t.Format("yesterday, 15:04")
	}
	return t.Format("2 Jan 2006, 15:04")
}

// Site shortens an origin for a list. Plain HTTP stays visible.
func Site(origin string) string { return strings.TrimPrefix(origin, "https://") }

// Matcher gives a test for whether a text in lower case holds every word of a search.
func Matcher(search string) func(lower string) bool {
	words := strings.Fields(strings.ToLower(search))
	return func(lower string) bool {
		for _, word := range words {
			if !strings.Contains(lower, word) {
				return false
			}
		}
		return true
	}
}
