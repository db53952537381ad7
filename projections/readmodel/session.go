package readmodel

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// A round trip is what PostgreSQL's time goes on, while SQLite's driver is slow to bind many values.
const (
	postgresRowsPerInsert = 200
	sqliteRowsPerInsert   = 4
	keysPerSelect         = 200
)

// querier is a database or a transaction.
type querier interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	PrepareContext(ctx context.Context, query string) (*sql.Stmt, error)
}

// session runs statements for one account.
type session struct {
	store   *Store
	sql     querier
	account string
}

func (s *Store) session(account events.AccountSlug) session {
	return session{store: s, sql: s.db, account: string(account)}
}

func (s *Store) transact(ctx context.Context, account events.AccountSlug, work func(session) error) error {
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // After a commit it does nothing.
	if s.postgres {
		// A node that freezes here would keep the account's next node from its rows.
		if _, err := tx.ExecContext(ctx, "SET LOCAL idle_in_transaction_session_timeout = '20s'"); err != nil {
			return err
		}
	}
	if err := work(session{store: s, sql: tx, account: string(account)}); err != nil {
		return err
	}
	return tx.Commit()
}

// inspect runs queries that all see the rows of one moment.
func (s *Store) inspect(ctx context.Context, account events.AccountSlug, work func(session) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if s.postgres {
		options.Isolation = sql.LevelRepeatableRead
	}
	tx, err := s.db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // It has changed nothing.
	return work(session{store: s, sql: tx, account: string(account)})
}

func (s session) exec(ctx context.Context, query string, args ...any) error {
	_, err := s.sql.ExecContext(ctx, s.store.bind(query), args...)
	return err
}

func selectAll[T any](ctx context.Context, s session, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	rows, err := s.sql.QueryContext(ctx, s.store.bind(query), args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	var found []T
	for rows.Next() {
		item, err := scan(rows)
		if err != nil {
			return nil, err
		}
		found = append(found, item)
	}
	return found, rows.Err()
}

func scanOne[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

// selectBy returns the account's rows of a table that have one of the IDs in a column.
func selectBy[T any, ID ~string](ctx context.Context, s session, scan func(*sql.Rows) (T, error), selectFrom, column string, ids []ID) ([]T, error) {
	var found []T
	for chunk := range slices.Chunk(ids, keysPerSelect) {
		args := []any{s.account}
		for _, id := range chunk {
			args = append(args, string(id))
		}
		items, err := selectAll(ctx, s, scan, selectFrom+" WHERE account = ? AND "+column+" IN "+placeholders(len(chunk)), args...)
		if err != nil {
			return nil, err
		}
		found = append(found, items...)
	}
	return found, nil
}

func placeholders(n int) string { return "(?" + strings.Repeat(", ?", n-1) + ")" }

// table describes how to write a table's rows. The account is every table's first column, and
// is left out here and in rows.
type table struct {
	name string
	key  []string
	// fixed columns are written once; changing ones again whenever the row is; summed ones are added to.
	fixed, changing, summed []string
}

func (t table) columns() []string { return slices.Concat(t.key, t.fixed, t.changing, t.summed) }

func (t table) upsert(rows int) string {
	row := placeholders(1 + len(t.columns()))
	var sets []string
	for _, column := range t.changing {
		sets = append(sets, column+" = excluded."+column)
	}
	for _, column := range t.summed {
		sets = append(sets, column+" = "+t.name+"."+column+" + excluded."+column)
	}
	action := "NOTHING"
	if len(sets) > 0 {
		action = "UPDATE SET " + strings.Join(sets, ", ")
	}
	return "INSERT INTO " + t.name + " (account, " + strings.Join(t.columns(), ", ") + ") VALUES " +
		row + strings.Repeat(", "+row, rows-1) + " ON CONFLICT (account, " + strings.Join(t.key, ", ") + ") DO " + action
}

// writeAll inserts or updates one row for each item. No two may have the same key.
func writeAll[T any](ctx context.Context, s session, t table, items []T, row func(T) []any) (err error) {
	size := sqliteRowsPerInsert
	if s.store.postgres {
		size = postgresRowsPerInsert
	}
	statements := map[int]*sql.Stmt{}
	defer func() {
		for _, statement := range statements {
			err = errors.Join(err, statement.Close())
		}
	}()
	var args []any
	for chunk := range slices.Chunk(items, size) {
		if statements[len(chunk)] == nil {
			statement, err := s.sql.PrepareContext(ctx, s.store.bind(t.upsert(len(chunk)))) //nolint:sqlclosecheck // Closed above.
			if err != nil {
				return err
			}
			statements[len(chunk)] = statement
		}
		args = args[:0]
		for _, item := range chunk {
			args = append(append(args, s.account), row(item)...)
		}
		// A context that can end costs SQLite's driver a goroutine for each statement. The
		// transaction has the real one, and is rolled back with it.
		if _, err := statements[len(chunk)].ExecContext(context.WithoutCancel(ctx), args...); err != nil {
			return err
		}
	}
	return nil
}
