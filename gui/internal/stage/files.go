package stage

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/dialog"

	"tacit/gui/internal/kit"
	"tacit/helper/control"
)

// FileToRead adds a field for the path of a file. It is typed or browsed for,
// since Fyne's file dialog cannot be worked by keyboard.
func (f *Form) FileToRead(label string) (*kit.Entry, kit.Object) {
	path := f.Require(kit.NewEntry("", ""), "Choose a file.")
	return path, f.fileField(label, path, func() *dialog.FileDialog {
		return dialog.NewFileOpen(func(file fyne.URIReadCloser, err error) {
			if err != nil {
				f.Fail(err)
			} else if file != nil {
				path.SetText(filepath.FromSlash(file.URI().Path()))
				file.Close()
			}
		}, f.Window)
	})
}

// FileToWrite adds a field for the path of a new file. The user browses for a
// folder, since Fyne's dialog for saving makes a file that everyone may read.
func (f *Form) FileToWrite(name string) (*kit.Entry, kit.Object) {
	path := f.Require(kit.NewEntry(absolute(name), ""), "Choose where to save the file.")
	return path, f.fileField("Save as", path, func() *dialog.FileDialog {
		return dialog.NewFolderOpen(func(folder fyne.ListableURI, err error) {
			if err != nil {
				f.Fail(err)
			} else if folder != nil {
				path.SetText(filepath.Join(folder.Path(), name))
			}
		}, f.Window)
	})
}

func (f *Form) fileField(label string, path *kit.Entry, chooser func() *dialog.FileDialog) kit.Object {
	return kit.Field(label, kit.Row(8, kit.Grow(path), kit.NewButton(kit.Secondary, "Browse…", func() {
		d := chooser()
		d.Show()
		d.Resize(f.Window.Canvas().Size().SubtractWidthHeight(60, 60))
	})))
}

// absolute takes a typed path from the home folder, as a desktop app has no other to start from.
func absolute(path string) string {
	path = strings.Trim(path, " \"")
	home, err := os.UserHomeDir()
	if err != nil || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(home, strings.TrimPrefix(path, "~/"))
}

// ReadFile reads a file to import or restore.
func ReadFile(path string) ([]byte, error) {
	path = absolute(path)
	// Opening a pipe or a device could wait for ever.
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%s is not a file; choose one", path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read %s (%w); choose another file", path, errors.Unwrap(err))
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, control.MaxFileSize+1))
	if len(data) > control.MaxFileSize {
		return nil, fmt.Errorf("the file is larger than %d MiB; split it", control.MaxFileSize>>20)
	}
	return data, err
}

// WriteFile makes a file that only this user can read. It replaces none, and leaves none if it fails.
func WriteFile(path string, data []byte) error {
	path = absolute(path)
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s already exists; choose another name", path)
	} else if err != nil {
		return fmt.Errorf("cannot save %s (%w); choose another folder", path, errors.Unwrap(err))
	}
	_, err = file.Write(data)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return fmt.Errorf("cannot save the file (%w); choose another place", errors.Join(err, os.Remove(path)))
	}
	return nil
}
