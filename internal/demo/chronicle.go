package demo

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// founded is how long ago the account was created.
const founded = 31 * day

// scene is one command of the past.
type scene struct {
	ago time.Duration
	by  actor
	do  commands.Command
}

// chronicle collects scenes in any order, and plays them in the order of time.
type chronicle struct {
	scenes []scene
	// present is what the scenes count back from.
	present time.Time
	inbox   string
}

func (c *chronicle) add(ago time.Duration, by actor, do commands.Command) {
	c.scenes = append(c.scenes, scene{ago, by, do})
}

func newChronicle(present time.Time, inbox, ownerToken string) (*chronicle, error) {
	alerts, err := readAlerts()
	if err != nil {
		return nil, err
	}
	c := &chronicle{present: present, inbox: inbox}
	c.add(founded, operator, func(tx *commands.Tx) error {
		return failure(tx.CreateAccount(commands.NewAccount{Slug: string(engine.DefaultAccount)}, ownerToken))
	})
	c.addOrganisation()
	c.addRoutine(alerts.Routine)
	c.addIncidents(alerts.Notable)
	c.addOpenAlerts(alerts.Notable)
	return c, nil
}

func (c *chronicle) play(ctx context.Context, on stage) error {
	slices.SortStableFunc(c.scenes, func(a, b scene) int { return cmp.Compare(b.ago, a.ago) })
	for _, s := range c.scenes {
		err := on.passTime(ctx, c.present.Add(-s.ago))
		if err == nil {
			err = on.run(ctx, s.by(on.account.State()), s.do)
		}
		if err != nil {
			return fmt.Errorf("%s ago: %w", s.ago, err)
		}
	}
	return on.passTime(ctx, c.present)
}

// stage is an account whose time can be moved.
type stage struct {
	account *engine.Account
	clock   *clock
}

func (s stage) run(ctx context.Context, by projections.Credential, command commands.Command) error {
	return engine.Caller{Account: s.account, Credential: by}.Do(ctx, command)
}

// wake has the engine read the clock, since its own alarm knows nothing of a skip.
func (s stage) wake(ctx context.Context) error {
	return s.run(ctx, commands.System, func(*commands.Tx) error { return nil })
}

// passTime stops at each deadline on the way, and lets each delivery end first, so that nothing is recorded as late.
func (s stage) passTime(ctx context.Context, until time.Time) error {
	for s.account.Await(ctx, s.nothingToSend) {
		next := nextDeadline(s.account.State(), until)
		s.clock.skipTo(next)
		if next.Equal(until) {
			return nil
		}
		if err := s.wake(ctx); err != nil {
			return err
		}
	}
	return fmt.Errorf("wait for a delivery: %w", cmp.Or(ctx.Err(), context.Canceled))
}

func (s stage) nothingToSend(state *projections.State) bool {
	now := s.clock.now()
	for _, delivery := range state.Deliveries.All() {
		if !delivery.Due.IsZero() && !delivery.Due.After(now) {
			return false
		}
	}
	return true
}

func nextDeadline(state *projections.State, latest time.Time) time.Time {
	consider := func(due time.Time) {
		if !due.IsZero() && due.Before(latest) {
			latest = due
		}
	}
	for _, id := range routing.AllTimed(state) {
		consider(routing.NextDeadline(state, id, time.Time{}))
	}
	for _, delivery := range state.Deliveries.All() {
		consider(delivery.Due)
	}
	return latest
}
