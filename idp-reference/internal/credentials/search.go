package credentials

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"tacit/idp-reference/internal/store"
	"tacit/protocol"
)

// Search visits the issuances that match a filter whose Serial, Project and User are as a person typed them.
func Search(ctx context.Context, from store.Reader, f store.IssuanceFilter, visit func(store.Issuance) error) (err error) {
	f.Project = Fold(f.Project)
	if f.Serial != "" {
		if f.Serial, err = decimal(f.Serial); err != nil {
			return err
		}
	}
	if f.User != "" {
		if f.User, err = protocol.NormalizeName(f.User); err != nil {
			return err
		}
		// A server's log has the name of the time, and a renamed user's earlier certificates are theirs too.
		u, err := from.UserByName(ctx, f.User)
		if err != nil && !errors.Is(err, store.ErrNotFound) {
			return err
		}
		f.UserID = u.ID
	}
	return from.EachIssuance(ctx, f, visit)
}

// decimal reads a serial as sshd logs it and a proxy's subject ends, or in hexadecimal as OpenSSL prints it.
func decimal(serial string) (string, error) {
	const hexLength = 16
	text := strings.ToLower(strings.TrimSpace(serial))
	text = strings.TrimPrefix(strings.TrimPrefix(text, "serial="), "cn=")
	digits, base := strings.ReplaceAll(strings.TrimPrefix(text, "0x"), ":", ""), 10
	if digits != text || len(digits) == hexLength || strings.ContainsAny(digits, "abcdef") {
		base = 16
	}
	number, err := strconv.ParseUint(digits, base, 64)
	if err != nil {
		return "", fmt.Errorf("%.80q is not a serial of this identity provider's; they have 19 decimal or 16 hexadecimal digits", serial)
	}
	return strconv.FormatUint(number, 10), nil
}
