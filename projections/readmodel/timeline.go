package readmodel

import (
	"context"
	"database/sql"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

var alertEventsTable = table{name: "alert_events", key: []string{"alert_id", "event_id"}, fixed: []string{"type", "delivery_id", "event"}}

// applyTimelines stores alerts' events. It leaves out what the rows of alerts and deliveries already say, which is most of the log.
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
			case events.AutomationRequestQueued:
				data.Recalled = nil
				e.Data = data
			case events.AlertUpdated:
				data.Content = events.Content{Summary: data.Summary}
				e.Data = data
			}
			encoded, err := events.Encode([]events.Event{e})
			if err != nil {
				return err
			}
			var delivery events.DeliveryID
			if attempt, ok := about.(events.AboutDelivery); ok {
				delivery = attempt.DeliveryID()
			}
			rows = append(rows, []any{string(about.AlertID()), string(e.ID), string(e.Type), string(delivery), string(encoded)})
		}
	}
	return s.write(ctx, alertEventsTable, rows...)
}

// AlertEvents lists what happened to an alert, oldest first, with its failed attempts and without its text. A page's key is an event's ID.
func (m *Models) AlertEvents(ctx context.Context, state *projections.State, id events.AlertID, page Page) ([]events.Event, error) {
	return m.alertEvents(ctx, state, id, func(w *where) { w.given("event_id > ?", page.After) }, page.Limit)
}

// DeliveriesByTime lists an alert's deliveries by when they ended, or were queued if they are pending. A page's key is such a time and an ID.
func (m *Models) DeliveriesByTime(
	ctx context.Context, state *projections.State, id events.AlertID, after time.Time, page Page,
) ([]*projections.Delivery, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]*projections.Delivery, error) {
		const order = "CASE WHEN state = 'pending' THEN queued_at ELSE updated_at END, id"
		w := s.where("account")
		w.and("alert_id = ?", string(id))
		if page.After != "" {
			w.and("("+order+") > (?, ?)", after.UnixMicro(), events.Clean(page.After))
		}
		return selectAll(ctx, s, scanDelivery, selectDeliveries+w.String()+" ORDER BY "+order+" LIMIT ?", append(w.args, page.Limit)...)
	})
}

// Decisions is like AlertEvents, without repeats, changes of text and automations, and with the attempts of some deliveries only.
func (m *Models) Decisions(
	ctx context.Context, state *projections.State, id events.AlertID, deliveries []events.DeliveryID, limit int,
) ([]events.Event, error) {
	return m.alertEvents(ctx, state, id, func(w *where) {
		w.and("type NOT IN (?, ?)", string(events.AlertRepeated{}.EventType()), string(events.AlertUpdated{}.EventType()))
		w.and("type NOT LIKE ?", string(events.KindAutomation)+".%")
		w.and(among(w, "delivery_id", append(slices.Clip(deliveries), "")))
	}, limit)
}

// ActionsOn lists what people did to an alert in a period, other than to comment, oldest first.
func (m *Models) ActionsOn(ctx context.Context, state *projections.State, id events.AlertID, period Period, limit int) ([]events.Event, error) {
	actions := []events.Payload{
		events.AlertAcknowledged{}, events.AlertUnacknowledged{}, events.AlertResolved{}, events.AlertAssigned{}, events.AlertSnoozed{},
		events.AlertTaken{}, events.RespondersAdded{}, events.EscalationStepped{},
	}
	found, err := m.alertEvents(ctx, state, id, func(w *where) {
		var types []events.Type
		for _, action := range actions {
			types = append(types, action.EventType())
		}
		w.and(among(w, "type", types))
		w.and("event_id >= ? AND event_id < ?", firstID(period.From.Truncate(time.Millisecond)), firstID(period.To))
	}, limit)
	return slices.DeleteFunc(found, func(e events.Event) bool {
		step, isStep := e.Data.(events.EscalationStepped)
		return e.Actor.Type != events.ActorUser || isStep && step.Reason != events.StepByHand
	}), err
}

func (m *Models) alertEvents(ctx context.Context, state *projections.State, id events.AlertID, narrow func(*where), limit int) ([]events.Event, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]events.Event, error) {
		w := s.where("account")
		w.and("alert_id = ?", string(id))
		narrow(w)
		lists, err := selectAll(ctx, s, func(rows *sql.Rows) ([]events.Event, error) {
			encoded, err := scanOne[[]byte](rows)
			if err != nil {
				return nil, err
			}
			return events.Decode(encoded)
		}, "SELECT event FROM alert_events"+w.String()+" ORDER BY event_id LIMIT ?", append(w.args, limit)...)
		return slices.Concat(lists...), err
	})
}
