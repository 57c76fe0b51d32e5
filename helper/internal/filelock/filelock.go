// Package filelock lets processes take turns. A lock ends with its process.
package filelock

import (
	"context"
	"os"
	"time"
)

// Hold waits until it has the lock on the file at path, which it creates.
// Closing the file gives the lock up.
func Hold(ctx context.Context, path string) (*os.File, error) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	for {
		held, err := Try(f)
		if held {
			return f, nil
		}
		if err == nil {
			err = ctx.Err()
		}
		if err != nil {
			f.Close()
			return nil, err
		}
		time.Sleep(10 * time.Millisecond)
	}
}
