package readmodel

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// A filter with a Test reads this many candidates at a time.
const candidatesPerRead = 500

// AlertFilter narrows a list of alerts. An empty field does not.
type AlertFilter struct {
	Selection  Selection
	States     []events.AlertState
	Severity   events.Severity
	Source     events.SourceID
	Unroutable *bool
	// Among, unless it is nil, has the only alerts that count.
	Among []events.AlertID
	// Text, and each of Words, is looked for in the summary, the key, the labels (as name=value) and the details, in any letter case.
	Text  string
	Words []string
	// Opened has the times between which the alerts opened, to the millisecond. Either can be zero.
	Opened Period
	// Test decides on each alert that the other fields let through.
	Test func(*projections.Alert) bool
}

// scans reports whether the filter can only be met by testing one alert after the other.
func (f AlertFilter) scans() bool {
	tests := f.Text != "" || len(f.Words) > 0 || f.Severity != ""
	return tests && f.Source == "" && f.Among == nil && f.Unroutable == nil && !slices.ContainsFunc(f.Selection, narrow)
}

// Alerts lists alerts, newest first. A page's key is an alert's ID.
func (m *Models) Alerts(ctx context.Context, state *projections.State, filter AlertFilter, page Page) ([]*projections.Alert, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) (found []*projections.Alert, _ error) {
		err := s.eachAlert(ctx, filter, page, func(alert *projections.Alert) { found = append(found, alert) })
		return found, err
	})
}

// CountAlerts counts what Alerts lists, and stops at most.
func (m *Models) CountAlerts(ctx context.Context, state *projections.State, filter AlertFilter, most int) (int, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) (count int, err error) {
		if filter.Test != nil {
			err = s.eachAlert(ctx, filter, Page{Limit: most}, func(*projections.Alert) { count++ })
			return count, err
		}
		from, w := s.candidates(filter, "")
		return s.count(ctx, "(SELECT 1 FROM "+from+w.String()+" LIMIT ?) AS found", append(w.args, most)...)
	})
}

func (s session) eachAlert(ctx context.Context, filter AlertFilter, page Page, visit func(*projections.Alert)) error {
	for size := page.Limit; page.Limit > 0; size = candidatesPerRead {
		from, w := s.candidates(filter, page.After)
		alerts, err := selectAll(ctx, s, scanAlert, "SELECT record FROM "+from+w.String()+" ORDER BY id DESC LIMIT ?", append(w.args, size)...)
		for _, alert := range alerts {
			if page.Limit > 0 && (filter.Test == nil || filter.Test(alert)) {
				visit(alert)
				page.Limit--
			}
			page.After = string(alert.ID)
		}
		if err != nil || len(alerts) < size {
			return err
		}
	}
	return nil
}

// candidates returns the query for all but the filter's Test.
func (s session) candidates(filter AlertFilter, before string) (from string, w *where) {
	from, w = "alerts", s.where("alerts.account")
	w.given("id < ?", before)
	w.given("id >= ?", idBound(filter.Opened.From))
	w.given("id < ?", idBound(filter.Opened.To))
	w.given("severity = ?", string(filter.Severity))
	w.given("source_id = ?", string(filter.Source))
	if filter.Among != nil {
		w.and(among(w, "id", filter.Among))
	}
	if filter.scans() && !s.store.postgres {
		// Left to itself, SQLite would read every record rather than the index that has the text.
		from += " INDEXED BY alerts_by_state"
		if len(filter.States) == 0 {
			filter.States = []events.AlertState{events.StateTriggered, events.StateAcknowledged, events.StateResolved}
		}
	}
	if len(filter.States) > 0 {
		w.and("state IN " + placeholders(len(filter.States)))
		for _, state := range filter.States {
			w.args = append(w.args, string(state))
		}
	}
	// Spelled out, so that the partial index can be used.
	switch {
	case filter.Unroutable == nil:
	case *filter.Unroutable:
		w.and("unroutable")
	default:
		w.and("NOT unroutable")
	}
	for _, text := range append([]string{filter.Text}, filter.Words...) {
		w.contains("search", strings.ToLower(text))
	}
	// Last, since it costs the most for each row.
	w.selection(filter.Selection)
	return from, w
}

func idBound(at time.Time) string {
	if at.IsZero() {
		return ""
	}
	return firstID(at)
}
