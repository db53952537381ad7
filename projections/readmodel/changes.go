package readmodel

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const changesPerRead = 256

var changesTable = table{name: "changes", key: []string{"event_id"}, fixed: []string{"time", "subject_id", "event"}}

func (s session) applyChanges(ctx context.Context, commits []events.Commit) error {
	var rows [][]any
	for _, commit := range commits {
		for _, e := range commit.Events {
			if !projections.Configures(e) {
				continue
			}
			encoded, err := events.Encode([]events.Event{withoutSecrets(e)})
			if err != nil {
				return err
			}
			rows = append(rows, []any{string(e.ID), e.Time.UnixMicro(), projections.Subject(e), string(encoded)})
		}
	}
	return s.write(ctx, changesTable, rows...)
}

// withoutSecrets removes an event's secrets. It keeps a user's sealed email address, since routing depends on whether they have an address.
func withoutSecrets(e events.Event) events.Event {
	switch e.Data.(type) {
	case events.UserCreated, events.UserUpdated:
		return e
	}
	if public, shown := e.Public(); shown {
		return public
	}
	return e
}

// change is a row, whose event is decoded only if it is needed.
type change struct {
	id      events.EventID
	time    time.Time
	encoded []byte
}

func (m *Models) changes(ctx context.Context, state *projections.State, condition string, args ...any) ([]change, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]change, error) {
		return selectAll(ctx, s, func(rows *sql.Rows) (c change, err error) {
			err = rows.Scan(&c.id, instant{&c.time}, &c.encoded)
			return c, err
		}, "SELECT event_id, time, event FROM changes WHERE account = ? AND event_id <= ? AND "+condition,
			append([]any{s.account, string(state.Position.Event)}, args...)...)
	})
}

func (m *Models) changesAfter(ctx context.Context, state *projections.State, after events.EventID) ([]change, error) {
	return m.changes(ctx, state, "event_id > ? ORDER BY event_id LIMIT ?", string(after), changesPerRead)
}

func decodeChanges(rows []change) (list []events.Event, _ error) {
	for _, row := range rows {
		decoded, err := events.Decode(row.encoded)
		if err != nil {
			return nil, err
		}
		list = append(list, decoded...)
	}
	return list, nil
}

// ChangesOf lists the events whose [projections.Subject] is the one given, oldest first.
func (m *Models) ChangesOf(ctx context.Context, state *projections.State, subject string) ([]events.Event, error) {
	rows, err := m.changes(ctx, state, "subject_id = ? ORDER BY event_id", subject)
	if err != nil {
		return nil, err
	}
	return decodeChanges(rows)
}

// ChangesAfter lists the wanted directory and configuration events after an event, oldest first.
func (m *Models) ChangesAfter(
	ctx context.Context, state *projections.State, after events.EventID, wanted func(events.Event) bool,
) (all []events.Event, _ error) {
	for {
		rows, err := m.changesAfter(ctx, state, after)
		if err != nil || len(rows) == 0 {
			return all, err
		}
		list, err := decodeChanges(rows)
		if err != nil {
			return nil, err
		}
		list = slices.DeleteFunc(list, func(e events.Event) bool { return !wanted(e) })
		all = append(all, list...)
		after = rows[len(rows)-1].id
	}
}
