package store

import (
	"context"
	"database/sql"
	"fmt"
	"strings"
)

// CopyTo copies a consistent snapshot of all tables into an empty database of
// either kind; one of the two must be SQLite, whose catalogue names the tables.
// Sessions and sign-ins under way are left out: restoring them would undo
// sign-outs and make used codes work again.
func (s *Store) CopyTo(ctx context.Context, to *Store) error {
	catalogue := s
	if s.postgres {
		catalogue = to
	}
	tables, err := catalogue.lastingTables(ctx)
	if err != nil {
		return err
	}
	options := &sql.TxOptions{ReadOnly: true}
	if s.postgres {
		options.Isolation = sql.LevelRepeatableRead
	}
	snapshot, err := s.db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer snapshot.Rollback() //nolint:errcheck // it has only read
	return to.Update(ctx, func(tx *Tx) error {
		for _, table := range tables {
			if err := copyTable(ctx, snapshot, tx, table); err != nil {
				return fmt.Errorf("copying %s: %w", table, err)
			}
		}
		return nil
	})
}

// lastingTables lists tables in the order they were created, without sessions
// and whatever hangs on them.
func (s *Store) lastingTables(ctx context.Context) ([]string, error) {
	return all(ctx, s.Reader, scanText, `
		WITH RECURSIVE transient (name) AS (
			VALUES ('sessions'), ('state'), ('goose_db_version'), ('sqlite_sequence')
			UNION SELECT m.name FROM sqlite_master m, pragma_foreign_key_list(m.name) f, transient t WHERE f."table" = t.name)
		SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT IN transient ORDER BY rowid`)
}

func copyTable(ctx context.Context, from *sql.Tx, to *Tx, table string) error {
	rows, err := from.QueryContext(ctx, `SELECT * FROM `+quoteName(table))
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.ColumnTypes()
	if err != nil {
		return err
	}
	var names, places []string
	var values []any
	for i, column := range columns {
		names, places = append(names, quoteName(column.Name())), append(places, fmt.Sprintf("$%d", i+1))
		switch column.DatabaseTypeName() {
		case "BOOLEAN", "BOOL":
			values = append(values, new(sql.NullBool))
		case "BIGINT", "INT8":
			values = append(values, new(sql.NullInt64))
		case "BYTEA":
			values = append(values, new(sql.Null[[]byte]))
		default:
			values = append(values, new(sql.NullString))
		}
	}
	insert := fmt.Sprintf(`INSERT INTO %s (%s) VALUES (%s)`, quoteName(table), strings.Join(names, ", "), strings.Join(places, ", "))
	for rows.Next() {
		if err := rows.Scan(values...); err != nil {
			return err
		}
		if err := to.exec(ctx, insert, values...); err != nil {
			return err
		}
	}
	return rows.Err()
}

func quoteName(name string) string { return `"` + strings.ReplaceAll(name, `"`, `""`) + `"` }

// Checkpoint moves all changes into a SQLite database's main file. Closing does
// that too, but does not report a full disk.
func (s *Store) Checkpoint(ctx context.Context) error {
	_, err := s.db.ExecContext(ctx, `PRAGMA wal_checkpoint(TRUNCATE)`)
	return err
}
