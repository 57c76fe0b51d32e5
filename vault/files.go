package vault

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"tacit/vault/internal/boltfile"
	"tacit/vault/internal/filelock"
)

// The files beside a keychain have its name and one of these.
const (
	goodSuffix     = ".good"
	lockSuffix     = ".lock"
	stagedSuffix   = ".new"
	damagedSuffix  = ".damaged-"
	previousSuffix = ".previous-"
)

// A file is the keychain or its last good copy.
type file struct {
	path string
	seen fs.FileInfo // as it was when last known to be sound; nil if it is not
}

func (f *file) remember() { f.seen, _ = os.Stat(f.path) }

func (f *file) untouched() bool {
	now, err := os.Stat(f.path)
	return err == nil && f.seen != nil && os.SameFile(now, f.seen) && now.Size() == f.seen.Size() && now.ModTime().Equal(f.seen.ModTime())
}

func (f *file) write(img image) error {
	f.seen = nil
	if err := boltfile.Write(f.path, img.batch()); err != nil {
		return err
	}
	f.remember()
	return nil
}

func (f *file) scrub() error {
	f.seen = nil
	if err := boltfile.Scrub(f.path); err != nil {
		return err
	}
	f.remember()
	return nil
}

// stage writes a whole file under a temporary name, for install to swap in.
func (f *file) stage(img image) error {
	staged := f.path + stagedSuffix
	if err := remove(staged); err != nil {
		return err
	}
	empty, err := os.OpenFile(staged, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(empty.Close(), boltfile.Write(staged, img.batch())); err != nil {
		f.unstage()
		return err
	}
	return nil
}

func (f *file) unstage() { os.Remove(f.path + stagedSuffix) }

func (f *file) install() error {
	if err := os.Rename(f.path+stagedSuffix, f.path); err != nil {
		f.unstage()
		return err
	}
	f.remember()
	return nil
}

func (f *file) replace(img image) error {
	if err := f.stage(img); err != nil {
		return err
	}
	if err := f.install(); err != nil {
		return err
	}
	return syncFolder(f.path)
}

// setAside gives the file, if there is one, a name that nothing else has. It links where it
// can, so that a crash before the file is replaced does not leave its place empty.
func (f *file) setAside(prefix string) error {
	aside := prefix + time.Now().UTC().Format("20060102-150405.000000000")
	if err := os.Link(f.path, aside); err == nil || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err := os.Rename(f.path, aside); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// removeDamaged deletes the files that RestoreLastGood set aside.
func removeDamaged(path string) error {
	entries, err := os.ReadDir(filepath.Dir(path))
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), filepath.Base(path)+damagedSuffix) {
			err = errors.Join(err, remove(filepath.Join(filepath.Dir(path), e.Name())))
		}
	}
	return err
}

func remove(path string) error {
	if _, err := os.Lstat(path); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return os.Remove(path)
}

// syncFolder makes renames and removals beside path durable. Windows has no such call.
func syncFolder(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	folder, err := os.Open(filepath.Dir(path))
	if err != nil {
		return err
	}
	defer folder.Close()
	return folder.Sync()
}

// resolve follows links, so that a rename replaces the keychain and not a link to it.
func resolve(path string) string {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		return target
	}
	return path
}

// lock uses a file of its own, as the keychain's is replaced by renaming.
func lock(path string) (*filelock.Lock, error) {
	l, err := filelock.Acquire(path + lockSuffix)
	if errors.Is(err, filelock.ErrHeld) {
		return nil, ErrInUse
	}
	return l, err
}
