//go:build unix

package service

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"tacit/helper/internal/userfile"
)

// placeholder stands for the program's path in files/, from which the packages are made too.
const placeholder = "@TACIT@"

func write(path, text string) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return userfile.Write(path, []byte(text))
}

// read gives nothing for a file that is not there.
func read(path string) string {
	data, _ := userfile.Read(path, 1<<20)
	return string(data)
}

func remove(path string) error {
	if err := os.Remove(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// ask runs one of the desktop's tools and gives its output. A desktop may lack
// the tool, and reads the files at the next login anyway.
func ask(name string, args ...string) string {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	out, _ := exec.CommandContext(ctx, name, args...).Output()
	return string(out)
}
