// Package formats gives the built programs the files that each release wrote, and uses what is in them.
//
// A release has two sets in testdata: one from an IdP on SQLite with the opaque
// proof, and one from an IdP on PostgreSQL with rounds.
package formats

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"
	"time"

	"tacit/e2e/internal/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

// A fixture is a scene that has a set's key file and service.
type fixture struct {
	*scene
	dir string
}

// eachRelease opens that set of every release, with an empty database of the kind that newDatabase gives.
func eachRelease(t *testing.T, set string, newDatabase func(*testing.T) string, test func(f fixture, database string)) {
	t.Parallel()
	dirs, err := filepath.Glob(filepath.Join("testdata", "v*", set))
	if err != nil || len(dirs) == 0 {
		t.Fatalf("there is no set %s: %v", set, err)
	}
	for _, dir := range dirs {
		t.Run(filepath.Base(filepath.Dir(dir)), func(t *testing.T) {
			database := newDatabase(t)
			f := fixture{newScene(t, database), dir}
			rig.Check(t, json.Unmarshal(f.read("known.json"), &f.known))
			if time.Now().Before(f.Made) {
				t.Skipf("this computer's clock is before %s, when the certificates were made", f.Made)
			}
			write(t, filepath.Join(f.idpData, "secret.key"), f.read("secret.key"))
			rig.Check(t, os.CopyFS(f.spData, os.DirFS(filepath.Join(dir, "sp"))))
			test(f, database)
		})
	}
}

func sqlite(*testing.T) string { return "" }

func (f fixture) read(name string) []byte { return read(f.t, filepath.Join(f.dir, name)) }

func (f fixture) startDaemon() {
	for to, from := range kept {
		write(f.t, filepath.Join(f.helper.Home, to), f.read(from))
	}
	f.helper.Start()
}

// useInPlace is an upgrade: the new programs start on the old files.
func (f fixture) useInPlace() {
	f.idp.Start()
	f.sp.Start()
	f.startDaemon()
	f.helper.Unlock()
	f.useKeychain()
	f.useSession()
	f.useAccounts()
}

// useBackups is a move to new machines.
func useBackups(f fixture, _ string) {
	backup := filepath.Join(f.t.TempDir(), "backup.db")
	write(f.t, backup, f.read("idp-backup.db.gz"))
	f.idp.Run("", "restore", backup)
	f.idp.Start()
	f.sp.Start()
	f.helper.Start()
	f.helper.Init().Run(passphrase, "restore", "--password-stdin", filepath.Join(f.dir, "backup.age"))
	f.signInAsAda(string(f.Proof))
	f.wantExport()
	f.useAccounts()
}

func TestFilesInUse(t *testing.T) {
	eachRelease(t, "sqlite", sqlite, func(f fixture, _ string) {
		write(f.t, filepath.Join(f.idpData, "idp.db"), f.read("idp.db.gz"))
		f.useInPlace()
	})
}

func TestBackupsFromPostgreSQL(t *testing.T) { eachRelease(t, "postgres", sqlite, useBackups) }

func TestLastGoodCopyAndExport(t *testing.T) {
	eachRelease(t, "sqlite", sqlite, func(f fixture, _ string) {
		f.startDaemon()
		write(f.t, filepath.Join(f.helper.Home, "keychains", "work.keychain"), []byte("damaged"))
		if _, err := f.helper.Try(f.KeychainRecovery, "unlock", "--recovery-code", "--password-stdin"); err == nil {
			f.t.Fatal("the damaged keychain opened")
		}
		f.helper.Run("", "repair")
		f.helper.Run(f.KeychainRecovery, "unlock", "--recovery-code", "--password-stdin")
		wantIn(f.t, f.helper.Run("", "import", filepath.Join(f.dir, "export.csv")), "0 added, 0 merged, 2 already there, 0 in conflict, 0 skipped")
		f.helper.WantHistory(string(f.Proof))
	})
}
