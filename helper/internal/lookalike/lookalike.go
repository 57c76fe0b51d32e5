// Package lookalike notices an address that is made to pass for another.
package lookalike

import (
	"net/netip"
	"net/url"
	"strings"
	"unicode"

	"golang.org/x/net/idna"
	"golang.org/x/text/unicode/norm"
)

// Check says in a sentence why origin may be an imitation, or gives "" if it sees no reason.
func Check(origin string, known []string) string {
	host := hostOf(origin)
	if host == "" {
		return ""
	}
	shape := skeleton(host)
	for _, other := range known {
		if genuine := hostOf(other); genuine != "" && genuine != host && imitates(shape, skeleton(genuine)) {
			return "This address looks like " + other + ", which you use, but it is a different site."
		}
	}
	for label := range strings.SplitSeq(host, ".") {
		if mixesScripts(label) {
			return "This address mixes letters of different alphabets, a common way to imitate another site."
		}
	}
	return ""
}

// hostOf gives a host as people see it, and "" for an IP address.
func hostOf(origin string) string {
	u, err := url.Parse(origin)
	if err != nil {
		return ""
	}
	if _, err := netip.ParseAddr(u.Hostname()); err == nil {
		return ""
	}
	host, _ := idna.ToUnicode(u.Hostname()) // on an error, as much as it could decode
	return host
}

// twins maps what readers mistake for Latin letters to those letters.
var twins = strings.NewReplacer(
	"rn", "m", "vv", "w", "0", "o", "1", "l", "i", "l", "ı", "l", "ł", "l", "ø", "o", "ɡ", "g", "-", ".",
	// Cyrillic
	"а", "a", "с", "c", "ԁ", "d", "е", "e", "һ", "h", "і", "l", "ј", "j", "к", "k", "ӏ", "l", "м", "m",
	"п", "n", "о", "o", "р", "p", "ԛ", "q", "г", "r", "ѕ", "s", "т", "t", "ԝ", "w", "х", "x", "у", "y",
	// Greek
	"α", "a", "ε", "e", "ι", "l", "κ", "k", "η", "n", "ο", "o", "ρ", "p", "τ", "t", "υ", "u", "ν", "v", "χ", "x", "γ", "y",
)

// skeleton is the same for hosts that look the same.
func skeleton(host string) string {
	return twins.Replace(strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(host)))
}

// imitates catches a near spelling, another ending (example.org, example.co),
// and the genuine name used as the start of another (example.org.evil.test).
func imitates(shape, genuine string) bool {
	slips := 1
	if len(genuine) >= 16 {
		slips = 2
	}
	stem := func(host string) string { return host[:strings.LastIndexByte(host, '.')+1] }
	return distance([]rune(shape), []rune(genuine)) <= slips ||
		strings.Contains(genuine, ".") && (strings.HasPrefix(shape, genuine+".") || stem(shape) == stem(genuine))
}

// distance counts the insertions, deletions, replacements and swaps that turn a into b.
func distance(a, b []rune) int {
	var before, previous []int
	for i := 0; i <= len(a); i++ {
		row := make([]int, len(b)+1)
		for j := range row {
			switch {
			case i == 0 || j == 0:
				row[j] = i + j
			case a[i-1] == b[j-1]:
				row[j] = previous[j-1]
			default:
				row[j] = 1 + min(previous[j], row[j-1], previous[j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					row[j] = min(row[j], 1+before[j-2])
				}
			}
		}
		before, previous = previous, row
	}
	return previous[len(b)]
}

// mixesScripts looks only at the alphabets that share shapes. Japanese with Latin, say, is ordinary.
func mixesScripts(label string) bool {
	count := 0
	for _, script := range []*unicode.RangeTable{unicode.Latin, unicode.Cyrillic, unicode.Greek, unicode.Armenian, unicode.Cherokee} {
		if strings.ContainsFunc(label, func(r rune) bool { return unicode.Is(script, r) }) {
			count++
		}
	}
	return count > 1
}
