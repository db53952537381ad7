package readmodel

import (
	"context"
	"maps"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/projections"
)

// apply writes the commits that follow a checkpoint in one transaction, and returns the new checkpoint.
func (s *Store) apply(ctx context.Context, log *eventlog.Log, account events.AccountSlug, from checkpoint, commits []events.Commit) (checkpoint, error) {
	to := checkpoint{Position: commits[len(commits)-1].End(), events: from.events}
	for _, commit := range commits {
		to.events += int64(len(commit.Events)) + commit.Dropped
	}
	err := s.transact(ctx, account, func(tx session) error {
		if err := tx.moveCheckpoint(ctx, from, to); err != nil {
			return err
		}
		if slices.ContainsFunc(commits, deletesAccount) {
			return tx.deleteRows(ctx)
		}
		for _, step := range []func(context.Context, []events.Commit) error{tx.applyDirectory, tx.applyAlerts, tx.applyTimelines, tx.applyChanges, tx.indexEvents} {
			if err := step(ctx, commits); err != nil {
				return err
			}
		}
		return tx.dropHistory(ctx, log, commits)
	})
	if err != nil {
		return from, err
	}
	return to, nil
}

func deletesAccount(commit events.Commit) bool {
	return slices.ContainsFunc(commit.Events, func(e events.Event) bool { return e.Type == events.AccountDeleted{}.EventType() })
}

// folded is a row that the projections package knows how to fold.
type folded[T any] interface {
	comparable
	With(e events.Event) T
}

// folding has the rows that some commits change, in ID order, and their stored versions from before.
type folding[ID ~string, T any] struct {
	changed []T
	stored  map[ID]T
}

// foldRows applies events to the rows that they concern, in memory, so that a row which changes
// several times in one batch is written once.
func foldRows[ID ~string, T folded[T]](
	commits []events.Commit, about func(events.Payload) (id ID, creates bool), load func([]ID) (map[ID]T, error),
) (rows folding[ID, T], err error) {
	histories := map[ID][]*events.Event{}
	var older []ID
	for _, commit := range commits {
		for i := range commit.Events {
			if id, creates := about(commit.Events[i].Data); id != "" {
				if histories[id] == nil && !creates {
					older = append(older, id)
				}
				histories[id] = append(histories[id], &commit.Events[i])
			}
		}
	}
	rows.stored, err = load(older)
	if err != nil {
		return rows, err
	}
	for _, id := range slices.Sorted(maps.Keys(histories)) {
		row := rows.stored[id]
		for _, e := range histories[id] {
			row = row.With(*e)
		}
		if row != rows.stored[id] {
			rows.changed = append(rows.changed, row)
		}
	}
	return rows, nil
}

func byID[ID comparable, T any](rows []T, id func(T) ID) map[ID]T {
	index := make(map[ID]T, len(rows))
	for _, row := range rows {
		index[id(row)] = row
	}
	return index
}

func (s session) applyAlerts(ctx context.Context, commits []events.Commit) error {
	alerts, err := s.foldAlerts(ctx, commits)
	if err != nil {
		return err
	}
	deliveries, err := s.foldDeliveries(ctx, commits)
	if err != nil {
		return err
	}
	if err := s.applySamples(ctx, alerts, deliveries); err != nil {
		return err
	}
	if err := writeAll(ctx, s, alertsTable, alerts.changed, alertRow); err != nil {
		return err
	}
	if err := s.indexAlerts(ctx, alerts.changed, alerts.stored); err != nil {
		return err
	}
	if err := writeAll(ctx, s, deliveriesTable, deliveries.changed, deliveryRow); err != nil {
		return err
	}
	if err := s.applyAudiences(ctx, alerts.changed, alerts.stored); err != nil {
		return err
	}
	return s.applyActivity(ctx, commits, alerts.stored)
}

func (s session) foldAlerts(ctx context.Context, commits []events.Commit) (folding[events.AlertID, *projections.Alert], error) {
	about := func(data events.Payload) (events.AlertID, bool) {
		switch data := data.(type) {
		case events.AlertTriggered:
			return data.Alert, true
		case events.AboutDelivery:
		case events.AboutAlert:
			return data.AlertID(), false
		}
		return "", false
	}
	return foldRows(commits, about, func(ids []events.AlertID) (map[events.AlertID]*projections.Alert, error) {
		rows, err := selectBy(ctx, s, scanAlert, selectAlerts, "id", ids)
		return byID(rows, func(a *projections.Alert) events.AlertID { return a.ID }), err
	})
}

func (s session) applyAudiences(ctx context.Context, changed []*projections.Alert, stored map[events.AlertID]*projections.Alert) error {
	var added [][]any
	for _, alert := range changed {
		var before []projections.Audience
		if old := stored[alert.ID]; old != nil {
			before = old.Audiences()
		}
		after := alert.Audiences()
		for _, id := range after {
			if !slices.Contains(before, id) {
				added = append(added, []any{string(id), string(alert.ID)})
			}
		}
		for _, id := range before {
			if slices.Contains(after, id) {
				continue
			}
			const query = "DELETE FROM alert_audience WHERE account = ? AND audience_id = ? AND alert_id = ?"
			if err := s.exec(ctx, query, s.account, string(id), string(alert.ID)); err != nil {
				return err
			}
		}
	}
	return s.write(ctx, audienceTable, added...)
}

func (s session) foldDeliveries(ctx context.Context, commits []events.Commit) (folding[events.DeliveryID, *projections.Delivery], error) {
	about := func(data events.Payload) (events.DeliveryID, bool) {
		switch data := data.(type) {
		case events.DeliveryQueued:
			return data.Delivery, true
		case events.DeliverySkipped:
			return data.Delivery, true
		case events.AboutDelivery:
			return data.DeliveryID(), false
		}
		return "", false
	}
	return foldRows(commits, about, func(ids []events.DeliveryID) (map[events.DeliveryID]*projections.Delivery, error) {
		return s.deliveriesByID(ctx, ids)
	})
}
