package readmodel

import (
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"
)

// PostgreSQL's time goes on round trips, so it gets large inserts. SQLite's driver is slow to bind many values.
const (
	postgresRowsPerInsert = 200
	sqliteRowsPerInsert   = 4
)

// table describes how to write a table's rows. The account is every table's first column, and
// is left out here and in rows.
type table struct {
	name string
	key  []string
	// fixed columns are written once, changing columns are overwritten with each write, and summed columns are added to.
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
			args = append(args, s.account)
			args = append(args, row(item)...)
		}
		// A cancellable context costs SQLite's driver a goroutine for each statement. The
		// transaction has the real context, and is rolled back if that is cancelled.
		if _, err := statements[len(chunk)].ExecContext(context.WithoutCancel(ctx), args...); err != nil {
			return err
		}
	}
	return nil
}

func (s session) write(ctx context.Context, t table, rows ...[]any) error {
	return writeAll(ctx, s, t, rows, func(row []any) []any { return row })
}
