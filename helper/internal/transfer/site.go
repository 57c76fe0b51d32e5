package transfer

import (
	"net/url"
	"regexp"
	"strings"

	"golang.org/x/net/idna"

	"tacit/protocol"
)

// Some managers put several addresses in one cell.
var nextAddress = regexp.MustCompile(`[\r\n]|[,; ]\s*[a-zA-Z]+://`)

// originOf returns the origin of an address: in canonical form if an IdP could live there,
// else as near as it can. It returns "" for what is no address.
func originOf(address string) string {
	if at := nextAddress.FindStringIndex(address); at != nil {
		address = strings.TrimRight(address[:at[0]], ", ")
	}
	scheme, rest, hasScheme := strings.Cut(address, "://")
	if !hasScheme || strings.ContainsAny(scheme, "/?#") {
		scheme, rest, hasScheme = "https", address, false
	}
	// Only the authority is parsed, so that a malformed path does not cost the site.
	if end := strings.IndexAny(rest, `/?#\`); end >= 0 {
		rest = rest[:end]
	}
	if at := strings.LastIndex(rest, "@"); at >= 0 && hasScheme {
		rest = rest[at+1:]
	}
	u, err := url.Parse(scheme + "://" + rest)
	if err != nil || u.Hostname() == "" || u.User != nil || !hasScheme && !strings.ContainsAny(rest, ".:") && rest != "localhost" {
		return ""
	}
	origin := u.Scheme + "://" + strings.ToLower(u.Host)
	if canonical, err := protocol.CanonicalOrigin(origin); err == nil {
		return canonical
	}
	return origin
}

func hostOf(origin string) string {
	u, err := url.Parse(origin)
	if err != nil {
		return ""
	}
	if ascii, err := idna.Lookup.ToASCII(u.Hostname()); err == nil {
		return ascii
	}
	return u.Hostname()
}

// within reports whether host is site or lies under it.
func within(host, site string) bool { return host == site || strings.HasSuffix(host, "."+site) }
