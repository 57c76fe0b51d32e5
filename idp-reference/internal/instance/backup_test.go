package instance_test

import (
	"os"
	"path/filepath"
	"testing"

	"tacit/idp-reference/internal/instance"
)

// FuzzRestore overwrites part of a backup, since a whole one is too large to mutate well.
func FuzzRestore(f *testing.F) {
	f.Add(uint32(0), []byte("SQLite format 3\x00"))
	f.Add(uint32(16), []byte{0xff, 0xff})
	f.Add(uint32(4096+8), []byte("not a page of a table"))
	database := version1(f)
	f.Fuzz(func(t *testing.T, at uint32, patch []byte) {
		backup, path := append([]byte{}, database...), filepath.Join(t.TempDir(), "backup")
		copy(backup[at%uint32(len(backup)):], patch)
		must(t, os.WriteFile(path, backup, 0o600))
		location := instance.Location{Dir: t.TempDir(), KeyFile: filepath.Join("testdata", "secret.key")}
		refusal := instance.Restore(t.Context(), location, path, "test")
		if idp, err := instance.Open(t.Context(), location); err == nil {
			must(t, idp.Close())
			if refusal != nil {
				t.Errorf("an IdP was left behind by: %v", refusal)
			}
		} else if refusal == nil {
			t.Errorf("what was restored does not open: %v", err)
		}
	})
}
