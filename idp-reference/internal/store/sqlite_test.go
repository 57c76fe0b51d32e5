package store

import (
	"bytes"
	"database/sql"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func newFile(t *testing.T) string { return filepath.Join(t.TempDir(), "a b?#%.db") }

func TestSQLite(t *testing.T) { conformance(t, newFile) }

// checkPlans fails if any query that s has run reads a table that grows with
// users or sign-ins from end to end, other than to list it.
func checkPlans(t *testing.T, s *Store) {
	fullScan := regexp.MustCompile(`^SCAN (users|memberships|invitations|devices|sessions|participants|services|audit|oidc_grants|oidc_tokens|used_once)\b`)
	listing := regexp.MustCompile(`(users|devices|services|group_name) ORDER BY \w+(, created)?$`)
	s.statements.Range(func(key, _ any) bool {
		query := key.(string)
		step := func(rows *sql.Rows) (detail string, err error) {
			var id int
			err = rows.Scan(&id, &id, &id, &detail)
			return detail, err
		}
		if strings.HasPrefix(query, "EXPLAIN") || listing.MatchString(query) {
			return true
		}
		plan, err := all(t.Context(), s.Reader, step, "EXPLAIN QUERY PLAN "+query, slices.Repeat([]any{1}, 11)...)
		if err != nil || slices.ContainsFunc(plan, fullScan.MatchString) {
			t.Errorf("%s\nhas the plan %q, %v", query, plan, err)
		}
		return true
	})
}

func TestSecretsAreNotInTheFile(t *testing.T) {
	path, secret := newFile(t), []byte("a secret that must not show")
	f := open(t, path)
	f.update(func(tx *Tx) error {
		_, err := tx.AddUser(f.ctx, User{Name: "plainly-visible", Record: secret})
		must(t, err)
		must(t, tx.AddKey(f.ctx, Key{ID: "k", Secret: secret}))
		return tx.AddSetting(f.ctx, "s", secret)
	})
	must(t, f.Checkpoint(f.ctx))
	raw, err := os.ReadFile(path)
	must(t, err)
	if bytes.Contains(raw, secret) || !bytes.Contains(raw, []byte("plainly-visible")) {
		t.Error("the file must hold the name, and not the secret")
	}
}
