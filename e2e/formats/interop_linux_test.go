//go:build interop

package formats

import (
	"bytes"
	"os/exec"
	"testing"

	"tacit/e2e/internal/rig"
)

func postgres(t *testing.T) string { return rig.NewPostgres(t) }

func TestInteropPostgreSQLInUse(t *testing.T) {
	eachRelease(t, "postgres", postgres, func(f fixture, database string) {
		load := exec.CommandContext(f.t.Context(), "psql", "--no-psqlrc", "--quiet", "--set=ON_ERROR_STOP=1", database)
		load.Stdin = bytes.NewReader(f.read("idp.sql.gz"))
		if said, err := load.CombinedOutput(); err != nil {
			f.t.Fatalf("%v: %s", err, said)
		}
		f.useInPlace()
	})
}

func TestInteropBackupsFromSQLite(t *testing.T) { eachRelease(t, "sqlite", postgres, useBackups) }
