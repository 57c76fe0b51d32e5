// Package passgen makes passwords and judges the ones that people make.
package passgen

import (
	"crypto/rand"
	"fmt"
	"math/big"
	"slices"
	"strings"
)

// The lengths that Generate takes. The default gives over 110 bits.
const (
	MinLength     = 8
	DefaultLength = 20
	MaxLength     = 256
)

// Left out are characters that look alike (l, I, 1, O, 0), and quotes and backslashes, which
// sites mishandle.
const (
	lowerCase   = "abcdefghijkmnopqrstuvwxyz"
	upperCase   = "ABCDEFGHJKLMNPQRSTUVWXYZ"
	digits      = "23456789"
	punctuation = "!#$%&*+-=?@^_"
)

// Generate returns a random password with a lower-case letter, a capital, a digit and, if
// asked, a symbol. Every such password is equally likely.
func Generate(length int, symbols bool) (string, error) {
	if length < MinLength || length > MaxLength {
		return "", fmt.Errorf("choose a length from %d to %d", MinLength, MaxLength)
	}
	classes := []string{lowerCase, upperCase, digits}
	if symbols {
		classes = append(classes, punctuation)
	}
	alphabet, password := strings.Join(classes, ""), make([]byte, length)
	missing := func(class string) bool { return !strings.ContainsAny(string(password), class) }
	for slices.ContainsFunc(classes, missing) {
		for i := range password {
			n, err := rand.Int(rand.Reader, big.NewInt(int64(len(alphabet))))
			if err != nil {
				return "", err
			}
			password[i] = alphabet[n.Int64()]
		}
	}
	return string(password), nil
}
