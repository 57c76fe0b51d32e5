package credentials_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"tacit/idp-reference/internal/authority"
	"tacit/idp-reference/internal/seal"
	"tacit/idp-reference/internal/store"
)

func TestProjectsOfTheFirstReleaseStillSign(t *testing.T) {
	path := filepath.Join(t.TempDir(), "idp.db")
	must(t, os.WriteFile(path, nil, 0o600))
	s := got(store.Open(t.Context(), path, got(seal.Load("testdata/secret.key"))))
	defer s.Close()
	db := got(sql.Open("sqlite", path))
	defer db.Close()
	got(db.Exec(string(got(os.ReadFile("testdata/projects-v1.sql")))))

	key, _, err := authority.ParsePublicKey(someKey)
	must(t, err)
	must(t, s.Update(t.Context(), func(tx *store.Tx) error {
		for _, name := range []string{"grid", "farm"} {
			p := got(tx.Project(t.Context(), name))
			a := authority.Authority{Kind: p.Kind, Public: p.Public, Fingerprint: p.Fingerprint, Secret: got(tx.ProjectSecret(t.Context(), p.ID))}
			text := got(a.Sign(authority.Order{Serial: 1, PublicKey: key, Principals: p.Principals, Now: time.Now(), Expires: time.Now().Add(time.Hour)}))
			if _, err := signedBy(a, text); err != nil || p.Lifetime != 12*time.Hour || p.MultiFactor != slices.Contains(p.Principals, "backup") {
				t.Errorf("%+v: %v", p, err)
			}
		}
		return nil
	}))
}
