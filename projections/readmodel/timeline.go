package readmodel

import (
	"context"
	"database/sql"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

var alertEventsTable = table{name: "alert_events", key: []string{"alert_id", "event_id"}, fixed: []string{"event"}}

// applyTimelines leaves out what the rows of alerts and deliveries already say, which is most of the log.
func (s session) applyTimelines(ctx context.Context, commits []events.Commit) error {
	var rows [][]any
	for _, commit := range commits {
		for _, e := range commit.Events {
			about, ok := e.Data.(events.AboutAlert)
			if !ok || about.AlertID() == "" {
				continue
			}
			switch data := e.Data.(type) {
			case events.DeliveryQueued, events.DeliverySkipped, events.DeliverySucceeded, events.DeliveryCancelled:
				continue
			case events.AlertTriggered:
				data.Content, data.Key = events.Content{}, ""
				e.Data = data
			case events.AlertUpdated:
				data.Content = events.Content{Summary: data.Summary}
				e.Data = data
			}
			encoded, err := events.Encode([]events.Event{e})
			if err != nil {
				return err
			}
			rows = append(rows, []any{string(about.AlertID()), string(e.ID), string(encoded)})
		}
	}
	return s.write(ctx, alertEventsTable, rows...)
}

// AlertEvents lists what happened to an alert, oldest first, with its failed attempts and without its text. A page's key is an event's ID.
func (m *Models) AlertEvents(ctx context.Context, state *projections.State, id events.AlertID, page Page) ([]events.Event, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]events.Event, error) {
		lists, err := selectAll(ctx, s, func(rows *sql.Rows) ([]events.Event, error) {
			encoded, err := scanOne[[]byte](rows)
			if err != nil {
				return nil, err
			}
			return events.Decode(encoded)
		}, "SELECT event FROM alert_events WHERE account = ? AND alert_id = ? AND event_id > ? ORDER BY event_id LIMIT ?", s.account, string(id), page.After,
			page.Limit)
		return slices.Concat(lists...), err
	})
}
