// Package retention drops the alerts that are older than the retention period.
package retention

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/projections"
)

// Each round rewrites all the retained events, so there are only a few rounds in a retention period.
const (
	roundsPerPeriod = 10
	maxPause        = 24 * time.Hour
	firstPause      = time.Minute
)

// Retention compacts the logs of the accounts that an engine leads.
type Retention struct {
	Period time.Duration
	Log    *eventlog.Log
	Engine *engine.Engine
	Logger *slog.Logger
}

// Run compacts the logs periodically, until the context ends.
func (r Retention) Run(ctx context.Context) {
	every := min(max(r.Period/roundsPerPeriod, time.Second), maxPause)
	for pause := min(every, firstPause); ; pause = every {
		select {
		case <-time.After(pause):
		case <-ctx.Done():
			return
		}
		for _, account := range r.Engine.Accounts() {
			r.compact(ctx, account)
		}
	}
}

func (r Retention) compact(ctx context.Context, account *engine.Account) {
	record := func(dropped events.HistoryDropped) error {
		return engine.Caller{Account: account, Credential: commands.System}.Do(ctx, func(tx *commands.Tx) error {
			tx.DropHistory(dropped)
			return nil
		})
	}
	dropped, err := Drop(ctx, r.Log, account.Slug(), time.Now().Add(-r.Period), record)
	switch {
	case err != nil && ctx.Err() == nil:
		r.Logger.Warn("cannot drop old history; it stays until the next round", "account", account.Slug(), "error", err)
	case err == nil && dropped.Through.Seq > 0:
		r.Logger.Info("dropped old history", "account", account.Slug(), "alerts", dropped.Alerts, "before", dropped.Before)
	}
}

// Drop removes the alerts that ended before a time from an account's log. record must commit the
// event that it is given. The log stays readable wherever Drop is interrupted.
func Drop(
	ctx context.Context, log *eventlog.Log, account events.AccountSlug, before time.Time, record func(events.HistoryDropped) error,
) (events.HistoryDropped, error) {
	state := &projections.State{}
	err := readWhile(ctx, log, account, func(commit events.Commit) (bool, error) {
		old := commit.Events[len(commit.Events)-1].Time.Before(before)
		if old {
			state = state.With(commit)
		}
		return old, nil
	})
	if err != nil || state.Position.Seq == 0 {
		return events.HistoryDropped{}, err
	}
	s := compactor{state: state}
	if err := readWhile(ctx, log, account, s.filter); err != nil || !s.worthwhile {
		return events.HistoryDropped{}, err
	}
	dropped := events.HistoryDropped{Through: state.Position, Before: before.UTC().Truncate(time.Millisecond), Alerts: s.alerts}
	if err := log.Keep(ctx, account, &s.kept); err != nil {
		return dropped, err
	}
	// Record before purging, so that the account's log is never empty.
	if err := record(dropped); err != nil {
		return dropped, err
	}
	return dropped, log.Purge(ctx, account, state.Position.Seq)
}

func readWhile(ctx context.Context, log *eventlog.Log, account events.AccountSlug, more func(events.Commit) (bool, error)) error {
	_, err := log.Read(ctx, account, 0, func(commit events.Commit) error {
		if goOn, err := more(commit); err != nil || goOn {
			return err
		}
		return eventlog.ErrEnough
	})
	if errors.Is(err, eventlog.ErrEnough) {
		return nil
	}
	return err
}

// compactor filters the events that led to a state, and keeps those that the state still needs.
type compactor struct {
	state   *projections.State
	kept    eventlog.Keeper
	dropped int64
	alerts  int
	// worthwhile stays false if the only events to drop are the records of earlier rounds.
	worthwhile bool
}

func (s *compactor) filter(commit events.Commit) (more bool, err error) {
	all := commit.Events
	commit.Events = nil
	s.dropped += commit.Dropped
	for _, e := range all {
		// The very last event stays, to mark where the kept part ends.
		if s.state.Needs(e) || e.ID == s.state.Position.Event {
			commit.Events = append(commit.Events, e)
			continue
		}
		if _, opens := e.Data.(events.AlertTriggered); opens {
			s.alerts++
		}
		if _, isRecord := e.Data.(events.HistoryDropped); !isRecord {
			s.worthwhile = true
		}
		s.dropped++
	}
	if len(commit.Events) > 0 {
		commit.Dropped = s.dropped
		s.dropped = 0
		err = s.kept.Add(commit)
	}
	return commit.Seq < s.state.Position.Seq, err
}
