package readmodel

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// staleIndexes reports whether an older version has written rows, which then lack their samples and search terms.
func (s session) staleIndexes(ctx context.Context) (bool, error) {
	stale, err := s.count(ctx, "checkpoints WHERE account = ? AND indexed_event_id <> event_id", s.account)
	return stale > 0, err
}

// reindexIfStale makes the samples and the search terms from the rows, which is faster than a replay of the log.
func (w *writer) reindexIfStale(ctx context.Context) error {
	outside := w.store.session(w.account)
	if stale, err := outside.staleIndexes(ctx); !stale || err != nil {
		return err
	}
	alerts, err := outside.count(ctx, "alerts WHERE account = ?", outside.account)
	if err != nil {
		return err
	}
	if uint64(alerts) > w.eventsThatFit() {
		return errNoRoom
	}
	return w.store.transact(ctx, w.account, func(tx session) error {
		if err := tx.moveCheckpoint(ctx, w.at, w.at); err != nil {
			return err
		}
		end := endOfDay(w.at.Event)
		if err := tx.resample(ctx, end); err != nil {
			return err
		}
		return tx.scanAlerts(ctx, end, func(alerts []*projections.Alert) error { return tx.indexAlerts(ctx, alerts, nil) })
	})
}

// endOfDay returns the midnight in UTC after an event.
func endOfDay(id events.EventID) time.Time { return timeOf(id).Truncate(day).Add(day) }

// resample makes the samples and the daily sums before a midnight again, from the rows.
func (s session) resample(ctx context.Context, before time.Time) error {
	for _, series := range []series{alertSeries, deliverySeries} {
		if err := s.dropSamples(ctx, series, before); err != nil {
			return err
		}
	}
	err := s.scanAlerts(ctx, before, func(alerts []*projections.Alert) error {
		var added sampleChanges
		for _, alert := range alerts {
			added.addAlert(alert, 1)
		}
		return s.writeSamples(ctx, alertSeries, added)
	})
	if err != nil {
		return err
	}
	return s.scanDeliveries(ctx, before, func(deliveries []*projections.Delivery) error {
		classes, err := s.classesOf(ctx, deliveries, nil)
		if err != nil {
			return err
		}
		var added sampleChanges
		for _, delivery := range deliveries {
			added.addDelivery(delivery, classes, 1)
		}
		return s.writeSamples(ctx, deliverySeries, added)
	})
}

const (
	rowsPerScan = 5000
	nextRows    = " WHERE account = ? AND id > ? AND id < ? ORDER BY id LIMIT ?"
)

func (s session) scanAlerts(ctx context.Context, before time.Time, visit func([]*projections.Alert) error) error {
	for after := ""; ; {
		alerts, err := selectAll(ctx, s, scanAlert, selectAlerts+nextRows, s.account, after, firstID(before), rowsPerScan)
		if err != nil || len(alerts) == 0 {
			return err
		}
		if err := visit(alerts); err != nil {
			return err
		}
		after = string(alerts[len(alerts)-1].ID)
	}
}

func (s session) scanDeliveries(ctx context.Context, before time.Time, visit func([]*projections.Delivery) error) error {
	for after := ""; ; {
		deliveries, err := selectAll(ctx, s, scanDelivery, selectDeliveries+nextRows, s.account, after, firstID(before), rowsPerScan)
		if err != nil || len(deliveries) == 0 {
			return err
		}
		if err := visit(deliveries); err != nil {
			return err
		}
		after = string(deliveries[len(deliveries)-1].ID)
	}
}
