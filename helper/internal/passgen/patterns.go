package passgen

// These find the patterns that zxcvbn scores, in its word lists and keyboards. Its own
// matching package is not imported because it indexes the lists when the program starts, which
// would slow every command and take a quarter of the memory that the idle daemon may use.
// A test keeps the two in agreement.

import (
	"regexp"
	"slices"
	"strings"

	"github.com/trustelem/zxcvbn/adjacency"
	"github.com/trustelem/zxcvbn/frequency"
	"github.com/trustelem/zxcvbn/match"
	"github.com/trustelem/zxcvbn/scoring"
)

const personalList = "personal"

// The letters that a symbol or digit can stand for.
var leet = [128]string{
	'4': "a", '@': "a", '8': "b", '(': "c", '{': "c", '[': "c", '<': "c", '3': "e", '6': "g", '9': "g",
	'1': "il", '!': "i", '|': "il", '7': "lt", '0': "o", '$': "s", '5': "s", '+': "t", '%': "x", '2': "z",
}

func span(pattern, password string, start, end int) *match.Match {
	return &match.Match{Pattern: pattern, I: start, J: end - 1, Token: password[start:end]}
}

func words(password string, personal []string) (found []*match.Match) {
	lower := strings.ToLower(password)
	// spells[i][c] is whether the character at i can be read as c.
	spells := make([][256]bool, len(lower))
	for i := range len(lower) {
		for _, c := range []byte(lower[i:i+1] + leet[lower[i]]) {
			spells[i][c] = true
		}
	}
	search := func(name string, list []string) {
		for rank, word := range list {
			for start, n := 0, len(word); n > 0 && start+n <= len(lower); start++ {
				forward, backward := 0, 0
				for forward < n && spells[start+forward][word[forward]] {
					forward++
				}
				for backward < n && lower[start+backward] == word[n-1-backward] {
					backward++
				}
				if forward < n && backward < n {
					continue
				}
				m := span("dictionary", password, start, start+n)
				m.DictionaryName, m.Rank, m.Reversed, m.Sub = name, rank+1, forward < n, map[string]string{}
				for i := 0; forward == n && i < n; i++ {
					if lower[start+i] != word[i] {
						m.L33t, m.Sub[lower[start+i:start+i+1]] = true, word[i:i+1]
					}
				}
				found = append(found, m)
			}
		}
	}
	search(personalList, personal)
	for name, list := range frequency.FrequencyLists {
		search(name, list)
	}
	return found
}

func keyWalks(password string) (found []*match.Match) {
	for _, keyboard := range adjacency.Graphs {
		for start, end := 0, 1; start < len(password); start, end = end, end+1 {
			turns, shifted, heading := 0, 0, -1
			for ; end < len(password); end++ {
				neighbours := keyboard.Graph[password[end-1:end]]
				direction := slices.IndexFunc(neighbours, func(key string) bool { return strings.Contains(key, password[end:end+1]) })
				if direction < 0 {
					break
				}
				if direction != heading {
					turns, heading = turns+1, direction
				}
				shifted += strings.IndexByte(neighbours[direction], password[end]) // a key lists its plain character first
			}
			if end-start > 2 {
				m := span("spatial", password, start, end)
				m.Graph, m.Turns, m.ShiftedCount = keyboard.Name, turns, shifted
				found = append(found, m)
			}
		}
	}
	return found
}

func runs(password string) (found []*match.Match) {
	step := func(i int) int { return int(password[i]) - int(password[i-1]) }
	for start, end := 0, 2; end <= len(password); start, end = end-1, end+1 {
		stride := step(start + 1)
		for end < len(password) && step(end) == stride {
			end++
		}
		if size := max(stride, -stride); size == 1 || size > 1 && size <= 5 && end-start > 2 {
			m := span("sequence", password, start, end)
			m.Ascending = stride > 0
			found = append(found, m)
		}
	}
	return found
}

const (
	dayAndMonth = `(?:(?:0?[1-9]|[12]\d|3[01])[-/._ ]?(?:0?[1-9]|1[012])|(?:0?[1-9]|1[012])[-/._ ]?(?:0?[1-9]|[12]\d|3[01]))`
	year        = `(?:19|20)?\d\d`
)

func dates(password string) (found []*match.Match) {
	// Compiled here, since most runs of the program rate no password.
	date := regexp.MustCompile(`^(?:` + dayAndMonth + `[-/._ ]?` + year + `|` + year + `[-/._ ]?` + dayAndMonth + `)$`)
	for start := range len(password) {
		for end := start + 4; end <= min(start+10, len(password)); end++ {
			m := span("date", password, start, end)
			switch text := m.Token; {
			case len(text) == 4 && strings.Trim(text, "0123456789") == "" && text >= "1900" && text <= "2099":
				m.Pattern, m.RegexName = "regex", "recent_year"
			case date.MatchString(text):
				m.Year, m.Separator = scoring.ReferenceYear, strings.Trim(text, "0123456789")
			default:
				continue
			}
			found = append(found, m)
		}
	}
	return found
}

// repeats takes, from left to right, the longest stretch that repeats a unit. A unit costs
// what it would as a password of its own.
func repeats(password string, words []*match.Match) (found []*match.Match) {
	for start := 0; start < len(password); start++ {
		size, count := 0, 0
		for n := 1; start+2*n <= len(password); n++ {
			times := 1
			for strings.HasPrefix(password[start+times*n:], password[start:start+n]) {
				times++
			}
			if times > 1 && times*n > size*count {
				size, count = n, times
			}
		}
		if count == 0 {
			continue
		}
		var inside []*match.Match
		for _, w := range words {
			if moved := *w; w.I >= start && w.J < start+size {
				moved.I, moved.J = w.I-start, w.J-start
				inside = append(inside, &moved)
			}
		}
		m := span("repeat", password, start, start+size*count)
		m.RepeatCount, m.BaseGuesses = count, estimate(password[start:start+size], inside).Guesses
		found, start = append(found, m), m.J
	}
	return found
}
