package users

import (
	"errors"
	"fmt"
	"net/mail"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"tacit/protocol"
)

const (
	maxEmail       = 254 // RFC 5321
	maxDisplayName = 200
	maxGroupName   = 200
	maxGroups      = 1000
)

// A Profile is what services may be told about a user. Only the name is required.
type Profile struct {
	Name        string
	Email       string
	DisplayName string
	Groups      []string
}

// Clean returns the profile as it is stored, or says what is wrong with it.
func (p Profile) Clean() (clean Profile, err error) {
	if clean.Name, err = cleanName(p.Name); err != nil {
		return clean, err
	}
	if clean.Email, err = cleanEmail(p.Email); err != nil {
		return clean, err
	}
	if clean.DisplayName, err = cleanText("display name", p.DisplayName, maxDisplayName); err != nil {
		return clean, err
	}
	for _, group := range p.Groups {
		if group, err = cleanText("group name", group, maxGroupName); err != nil {
			return clean, err
		}
		if strings.Contains(group, ",") {
			return clean, fmt.Errorf("the group name %q has a comma, which separates groups", group)
		}
		if group != "" {
			clean.Groups = append(clean.Groups, group)
		}
	}
	slices.Sort(clean.Groups)
	if clean.Groups = slices.Compact(clean.Groups); len(clean.Groups) > maxGroups {
		return clean, fmt.Errorf("a user can be in at most %d groups", maxGroups)
	}
	return clean, nil
}

func cleanName(name string) (string, error) {
	if name = strings.TrimSpace(name); name == "" {
		return "", errors.New("the user name is empty")
	}
	normal, err := protocol.NormalizeName(name)
	if err != nil {
		return "", fmt.Errorf("%.80q cannot be a user name: %w", name, err)
	}
	return normal, nil
}

func cleanEmail(email string) (string, error) {
	email, err := cleanText("e-mail address", email, maxEmail)
	if err != nil || email == "" {
		return "", err
	}
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email {
		return "", fmt.Errorf("%q is not an e-mail address such as ada@example.org", email)
	}
	return email, nil
}

func cleanText(what, text string, limit int) (string, error) {
	// The last two are not characters to XML.
	forbidden := func(r rune) bool { return unicode.IsControl(r) || r == 0xfffe || r == 0xffff }
	text = strings.TrimSpace(text)
	switch {
	case utf8.RuneCountInString(text) > limit:
		return "", fmt.Errorf("the %s %.40q… is longer than %d characters", what, text, limit)
	case !utf8.ValidString(text) || strings.ContainsFunc(text, forbidden):
		return "", fmt.Errorf("the %s %q has a line break or another control character; remove it", what, text)
	}
	return norm.NFC.String(text), nil
}
