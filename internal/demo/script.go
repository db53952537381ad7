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

// accountAge is how long ago the account was created.
const accountAge = 31 * day

// step is one command in the demo's history.
type step struct {
	ago time.Duration
	by  actor
	do  commands.Command
}

// script collects steps in any order, and runs them in time order.
type script struct {
	steps []step
	// present is the time that the steps count back from.
	present time.Time
	inbox   string
}

func (c *script) add(ago time.Duration, by actor, do commands.Command) {
	c.steps = append(c.steps, step{ago, by, do})
}

func newScript(present time.Time, inbox, ownerToken string) (*script, error) {
	alerts, err := readAlerts()
	if err != nil {
		return nil, err
	}
	c := &script{present: present, inbox: inbox}
	c.add(accountAge, operator, func(tx *commands.Tx) error {
		return errOnly(tx.CreateAccount(commands.NewAccount{Slug: string(engine.DefaultAccount)}, ownerToken))
	})
	c.addOrganisation()
	c.addRoutine(alerts.Routine)
	c.addIncidents(alerts.Notable)
	c.addOpenAlerts(alerts.Notable)
	return c, nil
}

func (c *script) run(ctx context.Context, on simulatedAccount) error {
	slices.SortStableFunc(c.steps, func(a, b step) int { return cmp.Compare(b.ago, a.ago) })
	for _, s := range c.steps {
		err := on.advanceTo(ctx, c.present.Add(-s.ago))
		if err == nil {
			err = on.run(ctx, s.by(on.account.State()), s.do)
		}
		if err != nil {
			return fmt.Errorf("%s ago: %w", s.ago, err)
		}
	}
	return on.advanceTo(ctx, c.present)
}

// simulatedAccount is an account whose clock can be moved.
type simulatedAccount struct {
	account *engine.Account
	clock   *clock
}

func (s simulatedAccount) run(ctx context.Context, by projections.Credential, command commands.Command) error {
	return engine.Caller{Account: s.account, Credential: by}.Do(ctx, command)
}

// wake makes the engine read the clock, because skipping time does not fire its timer.
func (s simulatedAccount) wake(ctx context.Context) error {
	return s.run(ctx, commands.System, func(*commands.Tx) error { return nil })
}

// advanceTo stops at each deadline on the way, and lets each delivery end first, so that nothing is recorded as late.
func (s simulatedAccount) advanceTo(ctx context.Context, until time.Time) error {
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

func (s simulatedAccount) nothingToSend(state *projections.State) bool {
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
