package protocol

import (
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
	"golang.org/x/text/cases"
	"golang.org/x/text/language"
	"golang.org/x/text/secure/bidirule"
	"golang.org/x/text/secure/precis"
	"golang.org/x/text/unicode/bidi"
	"golang.org/x/text/unicode/norm"
)

const (
	maxOrigin   = 512
	maxName     = 256
	maxPassword = 1024
)

var hostNames = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.VerifyDNSLength(true))

// CanonicalOrigin gives the one form in which an IdP's origin is compared and
// signed: lower case, an ASCII host, no default port and no path. It refuses
// plain HTTP except to loopback addresses and *.localhost.
func CanonicalOrigin(address string) (string, error) {
	const example = "; write it like https://login.example.org"
	if len(address) > maxOrigin {
		return "", fmt.Errorf("the address is longer than %d bytes"+example, maxOrigin)
	}
	u, err := url.Parse(strings.TrimSpace(address))
	switch {
	case err != nil || u.Hostname() == "" || (u.Scheme != "https" && u.Scheme != "http"):
		return "", errors.New("the address is not a web address" + example)
	case u.User != nil || (u.Path != "" && u.Path != "/") || u.RawQuery != "" || u.Fragment != "":
		return "", errors.New("the address has more than a host and a port" + example)
	}
	host, ok := canonicalHost(u.Hostname())
	if !ok {
		return "", errors.New("the address has an invalid host name" + example)
	}
	if u.Scheme == "http" && !isLoopback(host) {
		return "", errors.New("the address must use https, unless it is on this computer" + example)
	}
	if u.Port() != "" {
		port, err := strconv.ParseUint(u.Port(), 10, 16)
		if err != nil || port == 0 {
			return "", errors.New("the address has an invalid port" + example)
		}
		if isDefault := u.Scheme == "https" && port == 443 || u.Scheme == "http" && port == 80; !isDefault {
			host += ":" + strconv.FormatUint(port, 10)
		}
	}
	return u.Scheme + "://" + host, nil
}

func canonicalHost(host string) (string, bool) {
	if addr, err := netip.ParseAddr(host); err == nil {
		if addr.Is4() {
			return addr.String(), true
		}
		return "[" + addr.String() + "]", addr.Zone() == "" && !addr.Is4In6()
	}
	ascii, err := hostNames.ToASCII(host)
	if err != nil || !utf8.ValidString(host) {
		return "", false
	}
	// Browsers read a host that ends in a number, such as 0x7f.1, as an IPv4
	// address, and a final dot makes another origin of the same server.
	last := ascii[strings.LastIndexByte(ascii, '.')+1:]
	return ascii, strings.Trim(last, "0123456789") != "" && !strings.HasPrefix(last, "0x")
}

func isLoopback(host string) bool {
	if addr, err := netip.ParseAddr(strings.Trim(host, "[]")); err == nil {
		return addr.IsLoopback()
	}
	return isLocalhostName(host)
}

func isLocalhostName(host string) bool {
	host = strings.ToLower(host)
	return host == "localhost" || strings.HasSuffix(host, ".localhost")
}

// userNames is UsernameCaseMapped less two rules that NormalizeName applies
// itself. The library's profile departs from RFC 8265 in both: it has no final
// sigma, and holds left-to-right names such as "007é" to the Bidi Rule.
var userNames = precis.NewIdentifier(precis.FoldWidth, precis.Norm(norm.NFC))

// NormalizeName gives the one form of a user name (RFC 8265, UsernameCaseMapped).
func NormalizeName(name string) (string, error) {
	name = strings.TrimSpace(name)
	if name == "" {
		return "", errors.New("the user name is empty")
	}
	tooLong := fmt.Errorf("the user name is longer than %d bytes; use a shorter one", maxName)
	if len(name) > 4*maxName {
		return "", tooLong
	}
	normal, err := userNames.String(cases.Lower(language.Und).String(name))
	if err != nil || !utf8.ValidString(name) {
		return "", errors.New("the user name has a space or a symbol that names cannot hold; use letters, digits and marks such as . - _ @")
	}
	if bidirule.DirectionString(normal) == bidi.RightToLeft && !bidirule.ValidString(normal) {
		return "", errors.New("the user name mixes right-to-left letters with others; use one direction, and begin with a letter")
	}
	if len(normal) > maxName {
		return "", tooLong
	}
	return normal, nil
}

// CheckPassword says why a password cannot be proved, if it cannot: it is empty,
// longer than 1024 bytes, or has characters that RFC 8265's OpaqueString forbids.
func CheckPassword(password string) error {
	_, err := normalizePassword(password)
	return err
}

func normalizePassword(password string) (string, error) {
	if password == "" {
		return "", errors.New("the password is empty")
	}
	// The limit is on the normal form, so that it does not depend on how a system types accents.
	tooLong := fmt.Errorf("the password is longer than %d bytes; use a shorter one", maxPassword)
	if len(password) > 4*maxPassword {
		return "", tooLong
	}
	normal, err := precis.OpaqueString.String(password)
	if err != nil || !utf8.ValidString(password) {
		return "", errors.New("the password has a control or invisible character, such as a tab; type it without")
	}
	if len(normal) > maxPassword {
		return "", tooLong
	}
	return normal, nil
}

// cut shortens text to at most size bytes of valid UTF-8.
func cut(text string, size int) string {
	return strings.ToValidUTF8(text[:min(len(text), size)], "")
}
