package instance

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"tacit/idp-reference/internal/seal"
	"tacit/idp-reference/internal/store"
)

// Backup writes a snapshot to a new file, which is a SQLite database whichever
// kind the IdP uses. Its secrets stay sealed, and the key file is not in it.
func (i *Instance) Backup(ctx context.Context, path, actor string) error {
	if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
		return errors.Join(fmt.Errorf("%s cannot be written or already exists; choose a new name", path), err)
	}
	scratch, err := os.MkdirTemp(filepath.Dir(path), ".backup-*")
	if err != nil {
		return fmt.Errorf("cannot write to the folder %s: %w", filepath.Dir(path), errors.Unwrap(err))
	}
	defer os.RemoveAll(scratch)
	draft := filepath.Join(scratch, "idp.db")
	to, err := store.Open(ctx, draft, i.key)
	if err != nil {
		return err
	}
	err = i.Store.CopyTo(ctx, to)
	if err == nil {
		err = to.Checkpoint(ctx)
	}
	if err := errors.Join(err, to.Close()); err != nil {
		return err
	}
	if err := os.Rename(draft, path); err != nil {
		return err
	}
	return audit(ctx, i.Store, "backup", path, actor)
}

// Restore fills an empty location from a backup. The key file must be in place.
func Restore(ctx context.Context, l Location, path, actor string) error {
	if err := l.check(); err != nil {
		return err
	}
	// Opening migrates, so it is done to a copy.
	scratch, err := os.MkdirTemp("", "tacit-restore-*")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	backup := Location{Dir: scratch, KeyFile: l.KeyPath()}
	if err := copyDatabase(path, backup.database()); err != nil {
		return err
	}
	from, _, err := backup.open(ctx)
	if err != nil {
		return err
	}
	defer from.Close()
	if _, err := from.Setting(ctx, originSetting); errors.Is(err, seal.ErrWrongKey) {
		return wrongKey(l)
	} else if err != nil {
		return fmt.Errorf("%s is damaged, or is not a backup of tacit-idp: %w", path, err)
	}
	if err := l.prepare(); err != nil {
		return err
	}
	to, _, err := l.open(ctx)
	if err != nil {
		return err
	}
	defer to.Close()
	if err := from.CopyTo(ctx, to); errors.Is(err, store.ErrExists) {
		return errSetUp
	} else if err != nil {
		return fmt.Errorf("nothing was restored: %w", err)
	}
	return audit(ctx, to, "restore", path, actor)
}

func copyDatabase(from, to string) error {
	const magic = "SQLite format 3\x00"
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	head := make([]byte, len(magic))
	if _, err := in.ReadAt(head, 0); err != nil || string(head) != magic {
		return fmt.Errorf("%s is not a file that `tacit-idp backup` wrote", from)
	}
	out, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return errors.Join(err, out.Close())
}

func audit(ctx context.Context, s *store.Store, action, path, actor string) error {
	return s.Update(ctx, func(tx *store.Tx) error {
		return tx.Audit(ctx, store.Event{Action: action, Actor: actor, Detail: path})
	})
}
