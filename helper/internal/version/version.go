// Package version tells which build this is.
package version

import "strconv"

// These are set by the Makefile.
var (
	Version = "dev"
	// committed is the Unix time of the commit that was built.
	committed string
)

// A Stamp puts builds in order. It is 0 for one that was not made by the Makefile.
type Stamp int64

// Own gives this build's stamp.
func Own() Stamp { return Parse(committed) }

// Parse gives 0 for anything but a stamp.
func Parse(text string) Stamp {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return 0
	}
	return Stamp(n)
}

// Before reports whether s is known to be the older.
func (s Stamp) Before(other Stamp) bool { return 0 < s && s < other }
