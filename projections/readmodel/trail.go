package readmodel

import (
	"context"
	"errors"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/projections"
)

// The audit trail stays in the log. Its index has a row for each commit and type, under the ID of the commit's last such event.

func (s session) indexEvents(ctx context.Context, commits []events.Commit) error {
	var rows [][]any
	for _, commit := range commits {
		last := map[events.Type]events.EventID{}
		for _, e := range commit.Events {
			if _, shown := e.Public(); shown {
				last[e.Type], last[""] = e.ID, e.ID
			}
		}
		for typ, id := range last {
			rows = append(rows, []any{string(typ), string(id), int64(commit.Seq)})
		}
	}
	return s.write(ctx, eventIndexTable, rows...)
}

// indexed returns the commits that have events of a type, and whose last such event has an ID that meets the condition.
func (s session) indexed(ctx context.Context, typ events.Type, condition, id, order string, limit int) ([]events.Seq, error) {
	w := s.where("account")
	w.and("type = ?", events.Clean(string(typ)))
	w.given(condition, id)
	return selectAll(ctx, s, scanOne[events.Seq], "SELECT seq FROM event_index"+w.String()+" ORDER BY event_id "+order+" LIMIT ?", append(w.args, limit)...)
}

// trailOf returns the events of a commit that the audit trail shows. An empty typ means every type.
func trailOf(commit events.Commit, typ events.Type) (shown []events.Event) {
	for _, e := range commit.Events {
		if typ != "" && e.Type != typ {
			continue
		}
		if public, ok := e.Public(); ok {
			shown = append(shown, public)
		}
	}
	return shown
}

// Events lists the audit trail oldest first, without secrets. An empty typ means every type.
// A page's key is an event's ID.
func (m *Models) Events(ctx context.Context, state *projections.State, typ events.Type, page Page) ([]events.Event, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]events.Event, error) {
		// Each of these commits holds at least one event for this page.
		commits, err := s.indexed(ctx, typ, "event_id > ?", page.After, "ASC", page.Limit)
		if err != nil {
			return nil, err
		}
		var found []events.Event
		err = m.log.Pick(ctx, state.Account.Slug, commits, func(commit events.Commit) error {
			for _, e := range trailOf(commit, typ) {
				if string(e.ID) > page.After {
					found = append(found, e)
				}
				if len(found) == page.Limit {
					return eventlog.ErrEnough
				}
			}
			return nil
		})
		if errors.Is(err, eventlog.ErrEnough) {
			err = nil
		}
		return found, err
	})
}

// LastEvents is like Events, for the newest few that come before the page's key.
func (m *Models) LastEvents(ctx context.Context, state *projections.State, typ events.Type, page Page) ([]events.Event, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]events.Event, error) {
		commits, err := s.commitsBefore(ctx, typ, page)
		var found []events.Event
		for i := 0; err == nil && i < len(commits) && len(found) < page.Limit; i++ {
			err = m.log.Pick(ctx, state.Account.Slug, commits[i:i+1], func(commit events.Commit) error {
				for _, e := range slices.Backward(trailOf(commit, typ)) {
					if len(found) < page.Limit && (page.After == "" || string(e.ID) < page.After) {
						found = append(found, e)
					}
				}
				return nil
			})
		}
		slices.Reverse(found)
		return found, err
	})
}

// commitsBefore returns enough commits to fill a page that goes back from its key, newest first.
func (s session) commitsBefore(ctx context.Context, typ events.Type, page Page) ([]events.Seq, error) {
	earlier, err := s.indexed(ctx, typ, "event_id < ?", page.After, "DESC", page.Limit)
	if err != nil || page.After == "" {
		return earlier, err
	}
	// The key may lie in the middle of a commit.
	around, err := s.indexed(ctx, typ, "event_id >= ?", page.After, "ASC", 1)
	return append(around, earlier...), err
}
