package readmodel

import (
	"cmp"
	"context"
	"database/sql"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
)

const keysPerSelect = 200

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
		// A node that freezes here would otherwise lock the account's next leader out of its rows.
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

// each calls visit for each row of a query.
func (s session) each(ctx context.Context, visit func(*sql.Rows) error, query string, args ...any) error {
	rows, err := s.sql.QueryContext(ctx, s.store.bind(query), args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := visit(rows); err != nil {
			// A scan also fails if the query has failed, so the query's error comes first.
			return cmp.Or(rows.Err(), ctx.Err(), fmt.Errorf("%w: %w", errUnreadableRow, err))
		}
	}
	return rows.Err()
}

// count counts rows. from is the part of the query that follows FROM.
func (s session) count(ctx context.Context, from string, args ...any) (count int, err error) {
	err = s.each(ctx, func(rows *sql.Rows) error { return rows.Scan(&count) }, "SELECT count(*) FROM "+from, args...)
	return count, err
}

func selectAll[T any](ctx context.Context, s session, scan func(*sql.Rows) (T, error), query string, args ...any) ([]T, error) {
	var found []T
	err := s.each(ctx, func(rows *sql.Rows) error {
		item, err := scan(rows)
		found = append(found, item)
		return err
	}, query, args...)
	if err != nil {
		return nil, err
	}
	return found, nil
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
