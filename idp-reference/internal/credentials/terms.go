package credentials

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"tacit/idp-reference/internal/authority"
	"tacit/idp-reference/internal/store"
)

const (
	// DefaultLifetime is what a project issues for, unless its terms are shorter or the user asks otherwise.
	DefaultLifetime = 12 * time.Hour
	// Nothing that was issued can be called back, so nothing lives long.
	maxLifetime = 30 * 24 * time.Hour

	maxPrincipals, maxPrincipal = 64, 128
)

var namePattern = regexp.MustCompile(`^[a-z0-9][a-z0-9._-]{0,63}$`)

// Terms say what a project's certificates are good for.
type Terms struct {
	Principals  []string      // for SSH: the accounts that they open
	Lifetime    time.Duration // the longest that a user may ask for
	MultiFactor bool          // a further factor must be passed first
}

// Fold gives a project's name as it is stored.
func Fold(name string) string { return strings.ToLower(strings.TrimSpace(name)) }

func cleanName(name string) (string, error) {
	if !namePattern.MatchString(Fold(name)) {
		return "", fmt.Errorf("%.80q cannot be a project's name; use up to 64 of a-z, 0-9, dots, dashes and underscores, with a letter or digit first", name)
	}
	return Fold(name), nil
}

func (t Terms) applyTo(p store.Project) (store.Project, error) {
	p.Principals, p.Lifetime, p.MultiFactor = nil, t.Lifetime.Truncate(time.Second), t.MultiFactor
	unfit := func(r rune) bool { return r == ',' || unicode.IsSpace(r) || !unicode.IsGraphic(r) }
	for _, principal := range t.Principals {
		switch principal = strings.TrimSpace(principal); {
		case len(principal) > maxPrincipal || !utf8.ValidString(principal) || strings.ContainsFunc(principal, unfit):
			return p, fmt.Errorf("%.80q cannot be a principal; give account names of up to %d bytes, with commas between", principal, maxPrincipal)
		case principal != "" && !slices.Contains(p.Principals, principal):
			p.Principals = append(p.Principals, principal)
		}
		if len(p.Principals) > maxPrincipals {
			return p, fmt.Errorf("a project can have at most %d principals", maxPrincipals)
		}
	}
	switch {
	case p.Lifetime <= 0 || p.Lifetime > maxLifetime:
		return p, errors.New("the lifetime must be from a second to 30 days")
	case p.Kind == authority.SSH && len(p.Principals) == 0:
		return p, errors.New("an SSH project needs principals: name the accounts that its members may sign in to, such as deploy")
	case p.Kind != authority.SSH && len(p.Principals) > 0:
		return p, errors.New("only an SSH project has principals; leave them out")
	}
	return p, nil
}
