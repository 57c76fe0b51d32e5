package store

import (
	"context"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"

	"tacit/idp-reference/internal/seal"
)

//go:embed migrations/*.sql
var migrations embed.FS

const (
	sqliteConnections   = 8
	postgresConnections = 16
	connectTimeout      = 10 * time.Second
)

// IsPostgres reports whether location is a PostgreSQL URL. Any other is the path of a SQLite file.
func IsPostgres(location string) bool {
	return strings.HasPrefix(location, "postgres://") || strings.HasPrefix(location, "postgresql://")
}

// Open opens a database, creating it if need be, and brings its schema up to date.
func Open(ctx context.Context, location string, key *seal.Key) (*Store, error) {
	connect := connectSQLite
	if IsPostgres(location) {
		connect = connectPostgres
	}
	db, err := connect(location)
	if err != nil {
		return nil, err
	}
	s := &Store{
		Reader: Reader{pool: &pool{db: db, postgres: IsPostgres(location), key: key}},
		writer: make(chan struct{}, 1), joiners: make(chan *joiner),
	}
	if err := s.migrate(ctx); err != nil {
		db.Close()
		return nil, err
	}
	return s, nil
}

func connectSQLite(path string) (*sql.DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// SQLite would create the file readable by everyone. An existing one is not
	// touched: closing any descriptor of it would drop this process's locks.
	if f, err := os.OpenFile(path, os.O_CREATE|os.O_EXCL, 0o600); err == nil {
		f.Close()
	} else if !errors.Is(err, fs.ErrExist) {
		return nil, err
	}
	options := url.Values{
		"_txlock": {"immediate"},
		"_pragma": {"busy_timeout(30000)", "journal_mode(WAL)", "synchronous(FULL)", "foreign_keys(ON)", "secure_delete(FAST)"},
	}
	uri := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: options.Encode()}
	db, err := sql.Open("sqlite", uri.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(sqliteConnections)
	db.SetMaxIdleConns(sqliteConnections)
	return db, nil
}

func connectPostgres(location string) (*sql.DB, error) {
	config, err := pgx.ParseConfig(location)
	if err != nil {
		// The parser's message may quote the URL, password and all.
		return nil, errors.New("the database URL is not valid; its form is postgres://USER@HOST:PORT/DATABASE?sslmode=verify-full")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = connectTimeout
	}
	db := stdlib.OpenDB(*config)
	db.SetMaxOpenConns(postgresConnections)
	db.SetMaxIdleConns(postgresConnections)
	return db, nil
}

func (s *Store) migrate(ctx context.Context) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	dialect, options := goose.DialectSQLite3, []goose.ProviderOption{}
	if s.postgres {
		// Replicas of a new release start together; one of them migrates.
		locker, err := lock.NewPostgresSessionLocker(lock.WithLockTimeout(1, 300))
		if err != nil {
			return err
		}
		dialect, options = goose.DialectPostgres, append(options, goose.WithSessionLocker(locker))
	}
	provider, err := goose.NewProvider(dialect, s.db, files, options...)
	if err != nil {
		return err
	}
	have, want, err := provider.GetVersions(ctx)
	switch {
	case err != nil:
		return err
	case have > want:
		return fmt.Errorf("it was written by a newer tacit-idp (schema %d; this one knows %d): upgrade tacit-idp", have, want)
	case have == want:
		return nil
	}
	if _, err := provider.Up(ctx); err != nil {
		return err
	}
	if s.postgres {
		// Sign-ins under way need not survive a crash of the database, and
		// logging each of their steps would cost an fsync.
		_, err = s.db.ExecContext(ctx, `ALTER TABLE state SET UNLOGGED`)
	}
	return err
}
