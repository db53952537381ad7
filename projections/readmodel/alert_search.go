package readmodel

import (
	"context"
	"database/sql"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const (
	// A filter with a Test reads at least this many candidates at a time.
	candidatesPerRead = 500
	// With up to this many open alerts, testing each is faster than using the search index.
	fewOpenAlerts = 2000
)

// AlertFilter narrows a list of alerts. An empty field is ignored.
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
	// Pairs are written name=value. They drop the alerts that have neither such a label nor such a pair of words in their text.
	// Pairs can let too many alerts through, so Test must decide.
	Pairs []string
	// Opened has the times between which the alerts opened, to the millisecond. Either can be zero.
	Opened Period
	// ResolvedSince, unless it is zero, leaves out the alerts that are open or were resolved before it.
	ResolvedSince time.Time
	// Test decides on each alert that the other fields let through. It may read only the identity, the content and the severity.
	Test func(*projections.Alert) bool
}

// scans reports whether the filter can only be met by testing one alert after the other.
func (f AlertFilter) scans() bool {
	tests := len(f.texts()) > 0 || f.Severity != ""
	return tests && f.Source == "" && f.Among == nil && f.Unroutable == nil && !slices.ContainsFunc(f.Selection, narrow)
}

func (f AlertFilter) texts() (texts []string) {
	for _, text := range slices.Concat([]string{f.Text}, f.Words, f.Pairs) {
		if text != "" {
			texts = append(texts, strings.ToLower(events.Clean(text)))
		}
	}
	return texts
}

// search is a filter with its query plan.
type search struct {
	AlertFilter
	// terms is nil unless the search index is used.
	terms *termQuery
}

func (s session) plan(ctx context.Context, state *projections.State, filter AlertFilter) (search, error) {
	terms := filter.termQuery(s.account)
	onlyOpen := len(filter.States) > 0 && !slices.Contains(filter.States, events.StateResolved)
	if terms.empty() || filter.Among != nil || onlyOpen && state.Alerts.Len() <= fewOpenAlerts {
		return search{filter, nil}, nil
	}
	if rare, err := s.isRare(ctx, terms); !rare || err != nil {
		return search{filter, nil}, err
	}
	return search{filter, &terms}, nil
}

// Alerts lists alerts, newest first. A page's key is an alert's ID.
func (m *Models) Alerts(ctx context.Context, state *projections.State, filter AlertFilter, page Page) ([]*projections.Alert, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) (found []*projections.Alert, _ error) {
		planned, err := s.plan(ctx, state, filter)
		if err == nil {
			err = s.eachAlert(ctx, planned, page, scanAlert, func(alert *projections.Alert) { found = append(found, alert) })
		}
		return found, err
	})
}

// CountAlerts counts what Alerts lists, up to the limit most.
func (m *Models) CountAlerts(ctx context.Context, state *projections.State, filter AlertFilter, most int) (int, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) (count int, _ error) {
		planned, err := s.plan(ctx, state, filter)
		if err != nil {
			return 0, err
		}
		if filter.Test != nil {
			err = s.eachAlert(ctx, planned, Page{Limit: most}, scanContent, func(*projections.Alert) { count++ })
			return count, err
		}
		from, w := s.candidates(planned, "")
		return s.count(ctx, "(SELECT 1 FROM "+from+w.String()+planned.order(s)+" LIMIT ?) AS found", append(w.args, most)...)
	})
}

func (s session) eachAlert(
	ctx context.Context, filter search, page Page, scan func(*sql.Rows) (*projections.Alert, error), visit func(*projections.Alert),
) error {
	for size := page.Limit; page.Limit > 0; size = max(page.Limit, candidatesPerRead) {
		from, w := s.candidates(filter, page.After)
		alerts, err := selectAll(ctx, s, scan, "SELECT record FROM "+from+w.String()+filter.order(s)+" LIMIT ?", append(w.args, size)...)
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

// order is newest first. An account's alerts are inserted in the order of their IDs, so SQLite need not read every match to sort them.
func (filter search) order(s session) string {
	if filter.terms != nil && !s.store.postgres {
		return " ORDER BY alerts.rowid DESC"
	}
	return " ORDER BY id DESC"
}

// candidates returns the query for all but the filter's Test.
func (s session) candidates(filter search, before string) (from string, w *where) {
	from, w = "alerts", s.where("alerts.account")
	w.given("id < ?", before)
	w.given("id >= ?", idBound(filter.Opened.From))
	w.given("id < ?", idBound(filter.Opened.To))
	if !filter.ResolvedSince.IsZero() {
		w.and("resolved_at >= ?", filter.ResolvedSince.UnixMicro())
	}
	w.given("severity = ?", string(filter.Severity))
	w.given("source_id = ?", string(filter.Source))
	if filter.Among != nil {
		w.and(among(w, "id", filter.Among))
	}
	if filter.terms != nil {
		w.hasTerms(*filter.terms)
	}
	switch {
	case s.store.postgres:
	case filter.terms != nil:
		from += " NOT INDEXED"
	case filter.scans():
		// Without the hint, SQLite would read every record rather than the index that has the text.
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
	for _, text := range filter.texts() {
		w.contains("search", text)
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
