package readmodel

import (
	"context"
	"errors"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
)

const aboutAlert = "(type LIKE 'alert.%' OR type LIKE 'sla.%')"

// dropHistory leaves the rows as a rebuild from the thinned log would make them.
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
		// It has been thinned again since, and the event that says so is yet to come.
		return nil
	} else if err != nil {
		return err
	}
	if err := s.dropAlerts(ctx, kept, through.Event); err != nil {
		return err
	}
	if err := s.exec(ctx, "DELETE FROM event_index WHERE account = ? AND seq <= ?", s.account, int64(through.Seq)); err != nil {
		return err
	}
	return s.indexEvents(ctx, kept)
}

// dropAlerts relies on alerts and events getting their IDs from one rising series.
func (s session) dropAlerts(ctx context.Context, kept []events.Commit, last events.EventID) error {
	bounds := []string{""}
	for _, commit := range kept {
		for _, e := range commit.Events {
			if opened, ok := e.Data.(events.AlertTriggered); ok {
				bounds = append(bounds, string(opened.Alert))
			}
		}
	}
	bounds = append(bounds, string(last))
	for i := 1; i < len(bounds); i++ {
		if err := s.exec(ctx, "DELETE FROM alerts WHERE account = ? AND id > ? AND id < ?", s.account, bounds[i-1], bounds[i]); err != nil {
			return err
		}
	}
	for _, orphans := range []struct{ table, column, only string }{
		{"deliveries", "alert_id", ""}, {"alert_audience", "alert_id", ""}, {"team_activity", "subject_id", " AND " + aboutAlert},
	} {
		alert := orphans.table + "." + orphans.column
		query := "DELETE FROM " + orphans.table + " WHERE account = ? AND " + alert + " < ?" + orphans.only +
			" AND NOT EXISTS (SELECT 1 FROM alerts WHERE alerts.account = ? AND alerts.id = " + alert + ")"
		if err := s.exec(ctx, query, s.account, string(last), s.account); err != nil {
			return err
		}
	}
	return nil
}
