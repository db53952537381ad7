package queries

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/internal/analysis/whatif"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// stateAt returns the directory and the configuration at a time: as they were, or as they will be if nobody changes them.
func (q For) stateAt(ctx context.Context, env commands.Env, at time.Time) (state *projections.State, err error) {
	state = q.State.WithoutAlerts()
	if at.Before(q.State.Time) {
		state, err = q.Models.StateAt(ctx, q.State, at)
		if err != nil {
			return nil, err
		}
	}
	if !state.Exists() {
		return nil, commands.InvalidField("at", "is before the account was created, at %s", q.State.Account.CreatedAt.Format(time.RFC3339Nano))
	}
	// A hand-over that was recorded late, after an outage, counts from when it was due.
	return whatif.New(q.Lookup, env, state, at).State, nil
}

// Then returns the reader's view at a time that they typed. An empty time means now.
func (q For) Then(ctx context.Context, env commands.Env, written string) (views.For, error) {
	if written == "" {
		return q.For, nil
	}
	at, err := commands.ParseTime("at", written, q.At)
	if err != nil {
		return q.For, err
	}
	state, err := q.stateAt(ctx, env, at)
	q.Lookup = q.Lookup.Then(state, at)
	return q.For, err
}
