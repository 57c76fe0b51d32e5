package vault

import (
	"crypto/rand"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/secure/precis"
	"golang.org/x/text/unicode/norm"
)

const maxSecretSize = 4096

// A Secret opens one slot of a keychain. The zero Secret opens none.
type Secret struct {
	slot string
	// A function, so that printing or logging a Secret shows nothing of it.
	bytes func() ([]byte, error)
}

// Password is the master password. It is normalised (RFC 8265, OpaqueString), so that it
// works on systems that type the same characters as different bytes.
func Password(password string) Secret {
	return Secret{slotPassword, func() ([]byte, error) {
		if password == "" {
			return nil, errors.New("the master password is empty")
		}
		if len(password) > maxSecretSize {
			return nil, fmt.Errorf("the master password is longer than %d bytes; choose a shorter one", maxSecretSize)
		}
		normal, err := precis.OpaqueString.Bytes([]byte(password))
		// Bytes that are not UTF-8 would all become U+FFFD, and so match each other.
		if err != nil || strings.ContainsRune(password, unicode.ReplacementChar) {
			return nil, errors.New("the master password has a tab, a line break or another character that cannot be typed everywhere; leave it out")
		}
		return normal, nil
	}}
}

// RecoveryCode is the code that Create or ChangePassword returned. Case, spaces, dashes and
// look-alike characters do not matter.
func RecoveryCode(code string) Secret {
	return Secret{slotRecovery, func() ([]byte, error) {
		if len(code) > maxSecretSize {
			return nil, ErrWrongSecret
		}
		// NFKC can skip the characters after a byte that is not UTF-8, so such bytes become spaces first.
		normal := norm.NFKC.String(strings.ToValidUTF8(code, " "))
		return []byte(strings.Map(foldCodeRune, strings.ToUpper(normal))), nil
	}}
}

// KeyringKey is the key that AddKeyringSlot returned.
func KeyringKey(key []byte) Secret {
	key = slices.Clone(key)
	return Secret{slotKeyring, func() ([]byte, error) { return slices.Clone(key), nil }}
}

// The alphabet has one character of each set that handwriting confuses. A code holds 152
// bits, so it needs no stretching.
const (
	codeAlphabet = "0123456789ACDEFHJKMNPRTVWXY"
	codeLength   = 32
)

var lookAlikes = map[rune]rune{
	'O': '0', 'Q': '0', 'I': '1', 'L': '1', '|': '1', 'Z': '2', 'S': '5', 'G': '6', 'B': '8', 'U': 'V',
	// Cyrillic, then Greek.
	'А': 'A', 'В': '8', 'С': 'C', 'Е': 'E', 'Н': 'H', 'К': 'K', 'М': 'M', 'О': '0', 'Р': 'P', 'Т': 'T', 'Х': 'X', 'У': 'Y', 'З': '3',
	'Α': 'A', 'Β': '8', 'Ε': 'E', 'Η': 'H', 'Ι': '1', 'Κ': 'K', 'Μ': 'M', 'Ν': 'N', 'Ο': '0', 'Ρ': 'P', 'Τ': 'T', 'Χ': 'X', 'Υ': 'Y',
}

func foldCodeRune(r rune) rune {
	if folded, ok := lookAlikes[r]; ok {
		return folded
	}
	if unicode.IsLetter(r) || unicode.IsDigit(r) {
		return r
	}
	return -1
}

func newRecoveryCode() string {
	var code []byte
	for i := range codeLength {
		if i > 0 && i%4 == 0 {
			code = append(code, '-')
		}
		code = append(code, codeAlphabet[must(rand.Int(rand.Reader, big.NewInt(int64(len(codeAlphabet))))).Int64()])
	}
	return string(code)
}
