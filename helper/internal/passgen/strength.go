package passgen

import (
	"slices"
	"strings"
	"unicode"

	"github.com/trustelem/zxcvbn/match"
	"github.com/trustelem/zxcvbn/scoring"
	"golang.org/x/text/unicode/norm"
)

// Only so much of a password, and so many user inputs, are looked at. That bounds the time,
// and can only underrate a long password.
const (
	maxJudged = 64
	maxInputs = 32
)

// A Rating says how hard a password is to guess.
type Rating struct {
	Score   int    `json:"score"`   // zxcvbn's, from 0 (worst) to 4
	Verdict string `json:"verdict"` // a sentence or two for the user, which never quotes the password
}

var (
	// The guesses needed for each score above 0.
	thresholds = []float64{1e3 + 5, 1e6 + 5, 1e8 + 5, 1e10 + 5}
	grades     = []string{"Very weak.", "Weak.", "Fair.", "Good.", "Strong."}
	faults     = map[string]string{
		"dictionary": "Common words, names and passwords are tried first, also with look-alike symbols.",
		"spatial":    "Neighbouring keys are easy to guess.",
		"repeat":     "Repeats are easy to guess.",
		"sequence":   "Runs like abc or 987 are easy to guess.",
		"regex":      "Years are easy to guess.",
		"date":       "Dates are easy to guess.",
	}
)

// Strength rates a password. userInputs are what an attacker would know, such as the user's name.
func Strength(password string, userInputs ...string) Rating {
	if password = simplify(password); password == "" {
		return Rating{0, "Enter a password."}
	}
	var personal []string
	for _, input := range userInputs[:min(len(userInputs), maxInputs)] {
		input = strings.ToLower(simplify(input))
		personal = append(append(personal, input), strings.FieldsFunc(input, func(r rune) bool { return strings.ContainsRune(" @._-+/:", r) })...)
	}
	result := estimate(password, words(password, personal))
	score, _ := slices.BinarySearch(thresholds, result.Guesses)
	if score >= 3 {
		return Rating{score, grades[score]}
	}
	fault := "It is too short."
	switch longest := slices.MaxFunc(result.Sequence, func(a, b *match.Match) int { return len(a.Token) - len(b.Token) }); {
	case longest.DictionaryName == personalList:
		fault = "Your own details are tried first."
	case faults[longest.Pattern] != "":
		fault = faults[longest.Pattern]
	}
	return Rating{score, grades[score] + " " + fault + " Try four or more unrelated words."}
}

// simplify makes each character one byte, as the patterns expect. Accents go, and other
// scripts become control characters, which still show repeats and runs.
func simplify(text string) string {
	text = strings.Map(func(r rune) rune {
		switch {
		case r <= unicode.MaxASCII:
			return r
		case unicode.IsMark(r):
			return -1
		}
		return unicode.ToLower(r) % ' '
	}, norm.NFKD.String(text[:min(len(text), 4*maxJudged)]))
	return text[:min(len(text), maxJudged)]
}

// estimate is zxcvbn's search for the cheapest way to build a password out of patterns.
func estimate(password string, words []*match.Match) scoring.Result {
	matches := slices.Concat(words, keyWalks(password), runs(password), dates(password), repeats(password, words))
	return scoring.MostGuessableMatchSequence(password, matches, false)
}
