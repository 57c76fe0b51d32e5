package passgen

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/trustelem/zxcvbn"
	"github.com/trustelem/zxcvbn/frequency"
)

func TestGenerate(t *testing.T) {
	seen, all := map[string]bool{}, ""
	for i := range 400 {
		symbols := i%2 == 0
		p, err := Generate(MinLength, symbols)
		if err != nil || len(p) != MinLength || seen[p] || strings.ContainsAny(p, punctuation) != symbols ||
			!strings.ContainsAny(p, lowerCase) || !strings.ContainsAny(p, upperCase) || !strings.ContainsAny(p, digits) {
			t.Fatalf("symbols %v: %q, %v", symbols, p, err)
		}
		seen[p], all = true, all+p
	}
	for _, c := range lowerCase + upperCase + digits + punctuation {
		if !strings.ContainsRune(all, c) {
			t.Errorf("%c is never used", c)
		}
	}
	for length, valid := range map[int]bool{-1: false, MinLength - 1: false, MaxLength: true, MaxLength + 1: false} {
		if _, err := Generate(length, true); (err == nil) != valid {
			t.Errorf("length %d: %v", length, err)
		}
	}
}

func TestStrength(t *testing.T) {
	for password, want := range map[string]Rating{
		"":                             {0, "Enter"},
		"P@ssw0rd":                     {0, "Common"},
		"drowssap":                     {0, "Common"},
		"x7#k":                         {1, "short"},
		"wertyuiop[]":                  {1, "keys"},
		"jklmnopqrstu":                 {0, "Runs"},
		"24.12.1987":                   {1, "Dates"},
		"Xoãozinho":                    {0, "own details"},
		"жжжжжжжжжжжж":                 {0, "Repeats"},
		strings.Repeat("ab", 10<<20):   {0, "Repeats"},
		"correct horse battery staple": {4, "Strong"},
		"съешь ещё этих мягких булок": {4, "Strong"},
	} {
		if got := Strength(password, "xoaozinho@example.org"); got.Score != want.Score || !strings.Contains(got.Verdict, want.Verdict) {
			t.Errorf("%.30q: got %v, want %v", password, got, want)
		}
	}
}

func TestAgreesWithZxcvbn(t *testing.T) {
	const samples = 400
	r, equal := rand.New(rand.NewPCG(1, 2)), 0
	pick := func(list ...string) string { return list[r.IntN(len(list))] }
	for range samples {
		var password string
		for range 1 + r.IntN(3) {
			word := pick(frequency.FrequencyLists[pick("passwords", "surnames", "english_wikipedia")][:3000]...)
			password += pick(word, word, strings.ToUpper(word[:1])+word[1:], strings.NewReplacer("a", "@", "o", "0").Replace(word), word+word,
				pick("1", "!", "1987", "3/4/05", "240199", "abcd", "9753", "zxcvfr", "7896", "aaaa", "k9#Q"))
		}
		got, want := Strength(password).Score, zxcvbn.PasswordStrength(password, nil).Score
		if got == want {
			equal++
		} else if got > want+1 || got < want-1 {
			t.Errorf("%q: score %d, zxcvbn's is %d", password, got, want)
		}
	}
	if t.Logf("%d of %d scores are equal", equal, samples); equal < samples*97/100 {
		t.Fail()
	}
}

func FuzzStrength(f *testing.F) {
	f.Add("P@ssw0rd1987-01-02abab\xff", "ann")
	f.Fuzz(func(t *testing.T, password, input string) {
		if got := Strength(password, input); got.Score < 0 || got.Score > 4 || got.Verdict == "" {
			t.Fatal(got)
		}
	})
}

func BenchmarkStrength(b *testing.B) {
	for name, password := range map[string]string{"usual": "Tr0ub4dour&3", "symbols": strings.Repeat("4@8({[<3691!|70$5+%2", 99), "ones": strings.Repeat("1", 999)} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				Strength(password)
			}
		})
	}
}
