package readmodel

import (
	"context"
	"errors"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
)

// dropHistory applies retention to the rows, so that they match a rebuild from the trimmed log.
func (s session) dropHistory(ctx context.Context, log *eventlog.Log, commits []events.Commit) error {
	var through events.Position
	for _, commit := range commits {
		for _, e := range commit.Events {
			if dropped, ok := e.Data.(events.HistoryDropped); ok {
				through = dropped.Through
			}
		}
	}
	if through.Seq == 0 {
		return nil
	}
	var kept []events.Commit
	err := log.Kept(ctx, events.AccountSlug(s.account), through.Seq, func(commit events.Commit) error {
		kept = append(kept, commit)
		return nil
	})
	if errors.Is(err, eventlog.ErrNotKept) {
		// The log has been trimmed again since, and a later event will say so.
		return nil
	} else if err != nil {
		return err
	}
	if err := s.dropAlerts(ctx, kept, through.Event); err != nil {
		return err
	}
	if err := s.resample(ctx, endOfDay(through.Event)); err != nil {
		return err
	}
	if err := s.exec(ctx, "DELETE FROM event_index WHERE account = ? AND seq <= ?", s.account, int64(through.Seq)); err != nil {
		return err
	}
	return s.indexEvents(ctx, kept)
}

// dropAlerts deletes the alerts that retention has dropped. It relies on alerts and events getting their IDs from one rising series.
func (s session) dropAlerts(ctx context.Context, kept []events.Commit, last events.EventID) error {
	var alerts, announcements []string
	for _, commit := range kept {
		for _, e := range commit.Events {
			switch data := e.Data.(type) {
			case events.AlertTriggered:
				alerts = append(alerts, string(data.Alert))
			case events.DeliveryQueued:
				if data.Topic != nil {
					announcements = append(announcements, string(data.Delivery))
				}
			}
		}
	}
	if err := errors.Join(s.dropBetween(ctx, "alerts WHERE", alerts, last),
		s.dropBetween(ctx, "deliveries WHERE alert_id = '' AND", announcements, last)); err != nil {
		return err
	}
	for _, orphans := range []struct{ table, alert, own, only string }{
		{"deliveries", "alert_id", "alert_id", " AND alert_id <> ''"}, {"alert_audience", "alert_id", "alert_id", ""},
		{"team_activity", "subject_id", "subject_id", " AND NOT " + aboutNoAlert},
		// A comment can be newer than the end of its alert, and stays in the log for its own retention period.
		{"alert_events", "alert_id", "event_id", ""},
	} {
		query := "DELETE FROM " + orphans.table + " WHERE account = ? AND " + orphans.own + " <= ?" + orphans.only +
			" AND NOT EXISTS (SELECT 1 FROM alerts WHERE alerts.account = ? AND alerts.id = " + orphans.table + "." + orphans.alert + ")"
		if err := s.exec(ctx, query, s.account, string(last), s.account); err != nil {
			return err
		}
	}
	return nil
}

// dropBetween deletes the rows before last whose IDs are not in kept, which must be sorted.
func (s session) dropBetween(ctx context.Context, rows string, kept []string, last events.EventID) error {
	previous := ""
	for _, id := range append(kept, string(last)) {
		if err := s.exec(ctx, "DELETE FROM "+rows+" account = ? AND id > ? AND id < ?", s.account, previous, id); err != nil {
			return err
		}
		previous = id
	}
	return nil
}
