// Package readmodel keeps the SQL tables that lists and history are read from. They follow from
// the log alone, so they can be deleted at any time. PostgreSQL and SQLite share all but the schema.
package readmodel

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
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"github.com/pressly/goose/v3/lock"
	"modernc.org/sqlite"
	sqlitelib "modernc.org/sqlite/lib"
)

const (
	migrationsTable   = "muster_migrations"
	sqliteConnections = 4
)

//go:embed migrations
var migrations embed.FS

// Store is a database that holds the read models.
type Store struct {
	db       *sql.DB
	postgres bool
	// path is the SQLite file's path. file is locked to replace the file, and read-locked by every user except the projector.
	path string
	file sync.RWMutex
}

// OpenPostgres checks the URL but does not connect: paging must start even if the database is down.
func OpenPostgres(address string) (*Store, error) {
	config, err := pgx.ParseConfig(address)
	if err != nil {
		// The parser's own error can quote the password.
		return nil, errors.New("the PostgreSQL URL is not valid; write it like postgres://user:password@host:5432/muster")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = 5 * time.Second
	}
	db := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(turnOffJIT))
	db.SetMaxOpenConns(8)
	db.SetMaxIdleConns(8)
	return &Store{db: db, postgres: true}, nil
}

// turnOffJIT saves about 150 ms on each list: PostgreSQL overestimates the access conditions, and would compile them.
// It is not a start-up parameter, since PgBouncer refuses those that it does not know.
func turnOffJIT(ctx context.Context, conn *pgx.Conn) error {
	_, err := conn.Exec(ctx, "SET jit = off")
	return err
}

// OpenSQLite opens or creates the file. A file that is not a database is replaced, since the log can rebuild it.
func OpenSQLite(ctx context.Context, path string) (*Store, error) {
	store, err := openSQLite(ctx, path)
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		if code := failure.Code() & 0xff; code == sqlitelib.SQLITE_NOTADB || code == sqlitelib.SQLITE_CORRUPT {
			err = RemoveSQLite(path)
			if err == nil {
				store, err = openSQLite(ctx, path)
			}
		}
	}
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	return store, nil
}

func openSQLite(ctx context.Context, path string) (*Store, error) {
	// A power cut may lose the last transactions, checkpoint included, which the log then replays.
	options := "?_txlock=immediate&_pragma=busy_timeout(10000)&_pragma=journal_mode(WAL)&_pragma=synchronous(NORMAL)" +
		"&_pragma=temp_store(MEMORY)&_pragma=cache_size(-8000)"
	db, err := sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+options)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(sqliteConnections)
	db.SetMaxIdleConns(sqliteConnections)
	if _, err := db.ExecContext(ctx, "SELECT count(*) FROM sqlite_master"); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return &Store{db: db, path: path}, nil
}

// RemoveSQLite deletes a SQLite file, with the files that SQLite keeps beside it.
func RemoveSQLite(path string) error {
	for _, suffix := range []string{"-wal", "-shm", ""} {
		if err := os.Remove(path + suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("remove the read models: %w", err)
		}
	}
	return nil
}

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }

func (s *Store) migrate(ctx context.Context) error {
	dialect, folder := goose.DialectSQLite3, "migrations/sqlite"
	options := []goose.ProviderOption{goose.WithTableName(migrationsTable), goose.WithDisableGlobalRegistry(true)}
	if s.postgres {
		locker, err := lock.NewPostgresSessionLocker()
		if err != nil {
			return err
		}
		dialect, folder = goose.DialectPostgres, "migrations/postgres"
		options = append(options, goose.WithSessionLocker(locker))
	}
	files, err := fs.Sub(migrations, folder)
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(dialect, s.db, files, options...)
	if err != nil {
		return err
	}
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("migrate the read models: %w", err)
	}
	current, known, err := provider.GetVersions(ctx)
	if err == nil && current > known {
		err = errors.New("a newer version of Muster made the read models; run that version, or muster rebuild")
	}
	return err
}

func (s *Store) dropTables(ctx context.Context) error {
	if _, err := s.db.ExecContext(ctx, "DROP VIEW IF EXISTS private_resources"); err != nil {
		return fmt.Errorf("drop a view: %w", err)
	}
	for _, name := range append([]string{migrationsTable, "checkpoints", "alert_terms"}, accountTables...) {
		if _, err := s.db.ExecContext(ctx, "DROP TABLE IF EXISTS "+name); err != nil {
			return fmt.Errorf("drop table %s: %w", name, err)
		}
	}
	return nil
}

// bind turns the ? placeholders that all queries are written with into the database's own.
func (s *Store) bind(query string) string {
	if !s.postgres {
		return query
	}
	var bound strings.Builder
	for i, part := range strings.Split(query, "?") {
		if i > 0 {
			bound.WriteString("$" + strconv.Itoa(i))
		}
		bound.WriteString(part)
	}
	return bound.String()
}
