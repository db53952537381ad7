package readmodel

import (
	"context"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxCommitsSearched bounds the reads of the log for one page.
const maxCommitsSearched = 2000

// TrailSearch asks for events of some types, newest first.
type TrailSearch struct {
	Types []events.Type
	// Period may be open at either end.
	Period Period
	Keep   func(events.Event) bool
	// Before is where the previous page ended, or zero.
	Before events.Position
	Limit  int
}

// SearchTrail returns a page, and where to go on from if there may be more. A page can be short, or empty, and still have a next.
func (m *Models) SearchTrail(ctx context.Context, state *projections.State, search TrailSearch) (found []events.Event, next events.Position, _ error) {
	commits, err := read(ctx, m, state, func(ctx context.Context, s session) ([]events.Seq, error) { return s.commitsFor(ctx, search) })
	for i := 0; i < len(commits) && err == nil; i++ {
		var matches []events.Event
		err = m.log.Pick(ctx, state.Account.Slug, commits[i:i+1], func(commit events.Commit) error {
			matches = slices.DeleteFunc(trailOf(commit, ""), search.rejects)
			return nil
		})
		for _, e := range slices.Backward(matches) {
			if len(found) == search.Limit {
				return found, events.Position{Seq: commits[i], Event: found[len(found)-1].ID}, err
			}
			found = append(found, e)
		}
	}
	if len(commits) == maxCommitsSearched {
		next.Seq = commits[len(commits)-1] - 1
	}
	return found, next, err
}

func (search TrailSearch) rejects(e events.Event) bool {
	outside := e.Time.Before(search.Period.From) || !search.Period.To.IsZero() && !e.Time.Before(search.Period.To)
	return outside || search.Before.Event != "" && e.ID >= search.Before.Event || !slices.Contains(search.Types, e.Type) || !search.Keep(e)
}

func (s session) commitsFor(ctx context.Context, search TrailSearch) ([]events.Seq, error) {
	w := s.where("account")
	w.and(among(w, "type", search.Types))
	if search.Before.Seq > 0 {
		w.and("seq <= ?", int64(search.Before.Seq))
	}
	if !search.Period.From.IsZero() {
		w.and("event_id >= ?", firstID(search.Period.From))
	}
	if !search.Period.To.IsZero() {
		w.and("event_id < ?", firstID(search.Period.To))
	}
	query := "SELECT DISTINCT seq FROM event_index" + w.String() + " ORDER BY seq DESC LIMIT ?"
	return selectAll(ctx, s, scanOne[events.Seq], query, append(w.args, maxCommitsSearched)...)
}
