package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/jackc/pgx/v5/pgconn"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// statement returns query compiled for SQLite, where compiling costs more than
// most queries do. pgx keeps such a cache itself.
func (r Reader) statement(ctx context.Context, query string) (*sql.Stmt, error) {
	cached, ok := r.statements.Load(query)
	if !ok {
		stmt, err := r.db.PrepareContext(ctx, query)
		if err != nil {
			return nil, err
		}
		if cached, ok = r.statements.LoadOrStore(query, stmt); ok {
			stmt.Close()
		}
	}
	if r.tx != nil {
		return r.tx.StmtContext(ctx, cached.(*sql.Stmt)), nil
	}
	return cached.(*sql.Stmt), nil
}

func (r Reader) query(ctx context.Context, query string, args ...any) (*sql.Rows, error) {
	switch {
	case r.postgres && r.tx != nil:
		return r.tx.QueryContext(ctx, query, args...)
	case r.postgres:
		return r.db.QueryContext(ctx, query, args...)
	}
	stmt, err := r.statement(ctx, query)
	if err != nil {
		return nil, err
	}
	// Watching for cancellation takes two goroutines per query, and SQLite
	// has no network to hang on.
	return stmt.QueryContext(context.WithoutCancel(ctx), args...)
}

func (r Reader) result(ctx context.Context, query string, args ...any) (sql.Result, error) {
	switch {
	case r.postgres && r.tx != nil:
		return r.tx.ExecContext(ctx, query, args...)
	case r.postgres:
		return r.db.ExecContext(ctx, query, args...)
	}
	stmt, err := r.statement(ctx, query)
	if err != nil {
		return nil, err
	}
	return stmt.ExecContext(context.WithoutCancel(ctx), args...)
}

// count runs a change and returns the number of rows it touched.
func (r Reader) count(ctx context.Context, query string, args ...any) (int64, error) {
	result, err := r.result(ctx, query, args...)
	if isDuplicate(err) {
		return 0, ErrExists
	} else if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

func (r Reader) exec(ctx context.Context, query string, args ...any) error {
	_, err := r.count(ctx, query, args...)
	return err
}

// execFound is exec for a change that must touch a row.
func (r Reader) execFound(ctx context.Context, query string, args ...any) error {
	if !storable(args) {
		return ErrNotFound
	}
	n, err := r.count(ctx, query, args...)
	if err == nil && n == 0 {
		return ErrNotFound
	}
	return err
}

func isDuplicate(err error) bool {
	if e, ok := errors.AsType[*pgconn.PgError](err); ok {
		return e.Code == "23505"
	}
	e, ok := errors.AsType[*sqlite.Error](err)
	return ok && (e.Code() == sqlite3.SQLITE_CONSTRAINT_UNIQUE || e.Code() == sqlite3.SQLITE_CONSTRAINT_PRIMARYKEY)
}

// storable reports whether a row could hold these values. Look-ups take text
// from requests, and PostgreSQL fails on text that it could not have stored.
func storable(args []any) bool {
	for _, arg := range args {
		if s, ok := arg.(string); ok && (!utf8.ValidString(s) || strings.ContainsRune(s, 0)) {
			return false
		}
	}
	return true
}

type scanner[T any] func(*sql.Rows) (T, error)

func each[T any](ctx context.Context, r Reader, scan scanner[T], visit func(T) error, query string, args ...any) error {
	if !storable(args) {
		return nil
	}
	rows, err := r.query(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		value, err := scan(rows)
		if err != nil {
			return err
		}
		if err := visit(value); err != nil {
			return err
		}
	}
	return rows.Err()
}

func all[T any](ctx context.Context, r Reader, scan scanner[T], query string, args ...any) ([]T, error) {
	var values []T
	err := each(ctx, r, scan, func(v T) error { values = append(values, v); return nil }, query, args...)
	return values, err
}

func one[T any](ctx context.Context, r Reader, scan scanner[T], query string, args ...any) (T, error) {
	var none T
	values, err := all(ctx, r, scan, query, args...)
	if err != nil {
		return none, err
	}
	if len(values) == 0 {
		return none, ErrNotFound
	}
	return values[0], nil
}

func scanText(rows *sql.Rows) (text string, err error) {
	err = rows.Scan(&text)
	return text, err
}

func scanBytes(rows *sql.Rows) (value []byte, err error) {
	err = rows.Scan(&value)
	return value, err
}

// millis is a time as it is stored. The zero time is NULL.
func millis(t time.Time) sql.NullInt64 {
	return sql.NullInt64{Int64: t.UnixMilli(), Valid: !t.IsZero()}
}

func now() int64 { return time.Now().UnixMilli() }

// instant scans what millis stored.
type instant struct{ into *time.Time }

func (i instant) Scan(value any) error {
	switch v := value.(type) {
	case nil:
		*i.into = time.Time{}
	case int64:
		*i.into = time.UnixMilli(v).UTC()
	default:
		return fmt.Errorf("a stored time has type %T", value)
	}
	return nil
}
