package readmodel

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"hash/fnv"
	"math"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
)

// fingerprint stands for a table's rows, in any order and in either database.
type fingerprint struct{ rows, sum uint64 }

// Audit compares one account's stored rows with the rows that a replay of its log gives.
type Audit struct {
	// At is how far the rows had come when the audit began.
	At     events.Position
	stored map[string]fingerprint
	fresh  writer
}

// BeginAudit fingerprints an account's rows at one moment. scratch must have no rows of that account.
func BeginAudit(ctx context.Context, store, scratch *Store, log *eventlog.Log, account events.AccountSlug) (*Audit, error) {
	store.file.RLock()
	defer store.file.RUnlock()
	if err := errors.Join(store.migrate(ctx), scratch.migrate(ctx)); err != nil {
		return nil, err
	}
	a := &Audit{fresh: writer{store: scratch, log: log, account: account, wrote: func(int) {}}}
	var err error
	a.At, a.stored, err = store.fingerprints(ctx, account)
	if err != nil {
		return nil, err
	}
	return a, a.fresh.resume(ctx)
}

// Add takes the log's commits, from the first on.
func (a *Audit) Add(ctx context.Context, commit events.Commit) error {
	if commit.Seq > a.At.Seq {
		return nil
	}
	return a.fresh.add(ctx, commit)
}

// Differences names each table whose rows differ from the replay's.
func (a *Audit) Differences(ctx context.Context) (found []string, err error) {
	if err := a.fresh.flush(ctx); err != nil {
		return nil, err
	}
	_, fresh, err := a.fresh.store.fingerprints(ctx, a.fresh.account)
	for _, table := range accountTables {
		got, measured := a.stored[table]
		want := fresh[table]
		switch {
		case !measured:
		case got.rows != want.rows:
			found = append(found, fmt.Sprintf("the table %s has %d rows, and the log gives %d", table, got.rows, want.rows))
		case got != want:
			found = append(found, fmt.Sprintf("the table %s has other values than the log gives", table))
		}
	}
	return found, err
}

func (s *Store) fingerprints(ctx context.Context, account events.AccountSlug) (at events.Position, found map[string]fingerprint, err error) {
	found = map[string]fingerprint{}
	err = s.inspect(ctx, account, func(tx session) error {
		err := tx.each(ctx, func(rows *sql.Rows) error { return rows.Scan(&at.Seq, &at.Event) },
			"SELECT seq, event_id FROM checkpoints WHERE account = ?", tx.account)
		for _, table := range accountTables {
			if err == nil && table != chunksTable.name {
				found[table], err = tx.fingerprint(ctx, table)
			}
		}
		if err != nil {
			return err
		}
		// Stale samples are not compared, since the next start rebuilds them.
		stale, err := tx.staleIndexes(ctx)
		if !stale && err == nil {
			found[chunksTable.name], err = tx.fingerprintSamples(ctx)
		}
		return err
	})
	return at, found, err
}

// fingerprintSamples does not depend on where the chunks were split.
func (s session) fingerprintSamples(ctx context.Context) (f fingerprint, _ error) {
	for _, series := range []series{alertSeries, deliverySeries} {
		err := s.eachSample(ctx, series, 0, math.MaxInt64, nil, func(s *sample) { f.sum += hashOf(fmt.Sprint(series, *s)) })
		if err != nil {
			return f, err
		}
	}
	return f, nil
}

func (s session) fingerprint(ctx context.Context, table string) (f fingerprint, err error) {
	var values, into []any
	err = s.each(ctx, func(rows *sql.Rows) error {
		if values == nil {
			columns, err := rows.Columns()
			if err != nil {
				return err
			}
			values = make([]any, len(columns))
			for i := range values {
				into = append(into, &values[i])
			}
		}
		if err := rows.Scan(into...); err != nil {
			return err
		}
		hash := fnv.New64a()
		for _, value := range values {
			fmt.Fprintf(hash, "%v\x00", portable(value))
		}
		f.rows++
		f.sum += hash.Sum64()
		return nil
	}, "SELECT * FROM "+table+" WHERE account = ?", s.account)
	return f, err
}

// portable converts a scanned value so that both drivers agree. SQLite has no booleans.
func portable(scanned any) any {
	switch value := scanned.(type) {
	case bool:
		return boolToInt(value)
	case []byte:
		return string(value)
	}
	return scanned
}

// HoldsRows reports whether any account has rows in the store.
func (s *Store) HoldsRows(ctx context.Context) (held bool, err error) {
	if err := s.migrate(ctx); err != nil {
		return false, err
	}
	err = s.db.QueryRowContext(ctx, "SELECT EXISTS (SELECT 1 FROM checkpoints WHERE seq > 0)").Scan(&held)
	return held, err
}
