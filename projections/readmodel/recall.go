package readmodel

import (
	"context"
	"database/sql"
	"errors"
	"net/url"
	"os"
	"path/filepath"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// The rows can outlive commits that the log has lost. These queries read what the rows know of such commits, and work on any release's tables.

// PeekSQLite opens a file for queries only. It changes neither the file nor its write-ahead log.
func PeekSQLite(path string) (*Store, error) {
	options := "?mode=ro&_pragma=busy_timeout(10000)"
	if _, err := os.Stat(path + "-wal"); err != nil {
		options += "&immutable=1"
	} else if _, err := os.Stat(path + "-shm"); err == nil {
		options += "&readonly_shm=1"
	}
	db, err := sql.Open("sqlite", "file:"+(&url.URL{Path: filepath.ToSlash(path)}).EscapedPath()+options)
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(1)
	return &Store{db: db}, nil
}

// Reach is how far an account's rows have come.
type Reach struct {
	events.Position
	// First is the account's first event. It is empty for an account that has been deleted.
	First events.EventID
}

// Reaches returns each account's Reach. It fails with [ErrUnavailable] if the database does not answer, and with another error if it has no tables.
func (s *Store) Reaches(ctx context.Context) (map[events.AccountSlug]Reach, error) {
	if s.postgres {
		if err := s.db.PingContext(ctx); err != nil {
			return nil, errors.Join(ErrUnavailable, err)
		}
	}
	reaches := map[events.AccountSlug]Reach{}
	err := s.session("").each(ctx, func(rows *sql.Rows) error {
		var account events.AccountSlug
		var reach Reach
		err := rows.Scan(&account, &reach.Seq, &reach.Event, &reach.First)
		reaches[account] = reach
		return err
	}, `SELECT account, seq, event_id, coalesce((SELECT min(event_id) FROM changes WHERE changes.account = checkpoints.account), '')
		FROM checkpoints WHERE seq > 0`)
	if err != nil {
		return nil, err
	}
	return reaches, nil
}

// Recalled is what the rows know of some commits.
type Recalled struct {
	// Last is the commits' last event that the audit trail shows.
	Last            events.EventID
	Commits, Alerts int
	// Open has the first 10,000 of those alerts that were not resolved.
	Open []*projections.Alert
	// Changes are the events of the directory and the configuration, without their secrets.
	Changes []events.Event
	// Traces are the events of the types that were asked for. They have only an ID and a type, and a commit has one of each type at most.
	Traces []events.Event
	// Names has the account's users and teams, by ID.
	Names map[string]string
}

// Recall returns what the rows know of the commits after a position, through a sequence.
func (s *Store) Recall(ctx context.Context, account events.AccountSlug, after events.Position, through events.Seq, traced []events.Type) (Recalled, error) {
	r := Recalled{Names: map[string]string{}}
	const indexed = " FROM event_index WHERE account = ? AND type = ? AND event_id > ? AND seq <= ?"
	err := s.inspect(ctx, account, func(tx session) error {
		from := string(after.Event)
		err := tx.each(ctx, func(rows *sql.Rows) error { return rows.Scan(&r.Commits, &r.Last) },
			"SELECT count(*), coalesce(max(event_id), '')"+indexed, tx.account, "", from, int64(through))
		if err == nil {
			r.Alerts, err = tx.count(ctx, "alerts WHERE account = ? AND id > ? AND id <= ?", tx.account, from, string(r.Last))
		}
		if err == nil {
			r.Open, err = selectAll(ctx, tx, scanAlert, selectAlerts+" WHERE account = ? AND id > ? AND id <= ? AND state <> 'resolved' ORDER BY id LIMIT 10000",
				tx.account, from, string(r.Last))
		}
		if err == nil {
			r.Changes, err = tx.changesBetween(ctx, after.Event, r.Last)
		}
		for i := 0; err == nil && i < len(traced); i++ {
			var ids []events.EventID
			ids, err = selectAll(ctx, tx, scanOne[events.EventID], "SELECT event_id"+indexed, tx.account, string(traced[i]), from, int64(through))
			for _, id := range ids {
				r.Traces = append(r.Traces, events.Event{ID: id, Type: traced[i]})
			}
		}
		if err != nil {
			return err
		}
		return tx.each(ctx, func(rows *sql.Rows) error {
			var id, name string
			err := rows.Scan(&id, &name)
			r.Names[id] = name
			return err
		}, "SELECT id, username FROM users WHERE account = ? UNION ALL SELECT id, slug FROM teams WHERE account = ?", tx.account, tx.account)
	})
	return r, err
}

func (s session) changesBetween(ctx context.Context, after, through events.EventID) ([]events.Event, error) {
	rows, err := selectAll(ctx, s, func(rows *sql.Rows) (change, error) {
		encoded, err := scanOne[[]byte](rows)
		return change{encoded: encoded}, err
	},
		"SELECT event FROM changes WHERE account = ? AND event_id > ? AND event_id <= ? ORDER BY event_id", s.account, string(after), string(through))
	if err != nil {
		return nil, err
	}
	return decodeChanges(rows)
}
