// Package onetime issues and checks the short codes that are sent by e-mail and
// SMS, and limits how many are sent.
package onetime

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"math/big"
	"net/http"
	"net/netip"
	"strings"
	"time"
	"unicode"

	"golang.org/x/text/width"

	"tacit/idp-reference/internal/store"
)

const (
	// Lifetime is how long a code works.
	Lifetime = 10 * time.Minute
	maxTries = 5
	day      = 24 * time.Hour
)

// A Problem is an error that is worded for the user.
type Problem string

func (p Problem) Error() string { return string(p) }

// Status is that of a page that shows the problem.
func (p Problem) Status() int {
	switch p {
	case "":
		return http.StatusOK
	case ErrTooMany:
		return http.StatusTooManyRequests
	case ErrNotSent:
		return http.StatusServiceUnavailable
	}
	return http.StatusUnprocessableEntity
}

// The problems with codes.
const (
	ErrWrong   Problem = "That code is not right. Check it and try again."
	ErrGone    Problem = "That code has expired, was used already, or was mistyped too often. Ask for a new one."
	ErrTooMany Problem = "Too many codes have been asked for. Use the last one that arrived, or try again later."
	ErrNotSent Problem = "The code could not be sent. Try again in a moment. If it keeps happening, tell your administrator."
)

// A Request asks for a code.
type Request struct {
	// Key is what Check will be given. It must tie the code to its purpose and to
	// one browser or session. A new code replaces the last of its Key.
	Key string
	// Data comes back from Check.
	Data string
	// To is the recipient, in one spelling for all that reach the same person.
	To string
	// Purpose separates the limits, so that strangers who ask for resets cannot
	// use up the codes that a user needs for signing in.
	Purpose string
	// Asker is a user's id or, for a stranger, an IP address.
	Asker string
}

type issued struct {
	Hash  []byte `json:"hash"`
	Data  string `json:"data"`
	Tries int    `json:"tries"`
}

// Codes is safe for concurrent use, also by several replicas.
type Codes struct {
	store *store.Store
	shelf store.Shelf[issued]
}

// New returns Codes that are kept in s.
func New(s *store.Store) Codes { return Codes{s, store.NewShelf[issued](s, "code")} }

// Issue returns a code for the caller to send, or ErrTooMany. It also spends any further allowances.
func (c Codes) Issue(ctx context.Context, req Request, further ...store.Allowance) (string, error) {
	to, asker := "codes to "+req.Purpose+" "+req.To, "codes for "+req.Purpose+" "+network(req.Asker)
	err := c.store.Spend(ctx, append([]store.Allowance{
		{Name: to, Max: 5, Period: 15 * time.Minute}, {Name: to, Max: 20, Period: day},
		{Name: asker, Max: 30, Period: time.Hour}, {Name: asker, Max: 100, Period: day},
	}, further...)...)
	if errors.Is(err, store.ErrUsedUp) {
		return "", ErrTooMany
	} else if err != nil {
		return "", err
	}
	n, err := rand.Int(rand.Reader, big.NewInt(1e8))
	if err != nil {
		return "", err
	}
	code := fmt.Sprintf("%08d", n)
	return code, c.shelf.Put(ctx, req.Key, issued{Hash: hash(req.Key, code), Data: req.Data}, Lifetime)
}

// network makes one asker of an IPv6 /64, which one host commonly has to itself.
func network(asker string) string {
	if address, err := netip.ParseAddr(asker); err == nil && address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return asker
}

func hash(key, code string) []byte {
	sum := sha256.Sum256([]byte(key + "\x00" + code))
	return sum[:]
}

// Check uses a code up and returns its request's Data, or fails with ErrWrong or ErrGone.
func (c Codes) Check(ctx context.Context, key, typed string) (string, error) {
	for {
		code, err := c.shelf.Get(ctx, key)
		if errors.Is(err, store.ErrNotFound) {
			return "", ErrGone
		} else if err != nil {
			return "", err
		}
		right := subtle.ConstantTimeCompare(code.Value.Hash, hash(key, Tidy(typed))) == 1
		if code.Value.Tries++; right || code.Value.Tries >= maxTries {
			err = code.Take(ctx)
		} else {
			err = code.Save(ctx)
		}
		switch {
		case errors.Is(err, store.ErrNotFound): // another try came first, so this one has not been counted
		case err != nil:
			return "", err
		case right:
			return code.Value.Data, nil
		default:
			return "", ErrWrong
		}
	}
}

// Tidy undoes what typing and pasting do to a code: spaces, dashes, full-width
// forms and lower case.
func Tidy(typed string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.In(r, unicode.Pd, unicode.Cf) {
			return -1
		}
		return unicode.ToUpper(r)
	}, width.Fold.String(typed))
}
