package store

import (
	"context"
	"errors"
	"fmt"
	"syscall"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// CheckWritable fails for a database that opened, but only for reading.
func (s *Store) CheckWritable(ctx context.Context) error {
	if err := s.Update(ctx, func(tx *Tx) error { return tx.exec(ctx, `DELETE FROM settings WHERE 1 = 0`) }); err != nil {
		return fmt.Errorf("cannot write to the database: %w", err)
	}
	return nil
}

// WithAdvice adds the operator's next step to an error that lies with a disk or a database file.
func WithAdvice(err error) error {
	var code int
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		code = e.Code() & 0xff // the rest is detail
	}
	switch {
	case code == sqlite3.SQLITE_CORRUPT, code == sqlite3.SQLITE_NOTADB:
		return fmt.Errorf("%w; the file is damaged: restore a sound backup into a new folder, with `tacit-idp restore`", err)
	case code == sqlite3.SQLITE_FULL, code == sqlite3.SQLITE_IOERR, code == sqlite3.SQLITE_READONLY, code == sqlite3.SQLITE_CANTOPEN,
		errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EROFS):
		return fmt.Errorf("%w; check that the disk has free space and the folder is writable", err)
	}
	return err
}
