// Package whatif simulates the future on a copy of an account. The real router decides, nothing is sent, and every message is accepted at once.
package whatif

import (
	"context"
	"math/rand/v2"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/deadlines"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Run is one simulation.
type Run struct {
	// Tx acts with the access of whoever asks. What it emits takes effect at the next step.
	*commands.Tx
	// OnEvent and OnSend, if set, are called for each event and for each message that would be sent.
	OnEvent func(events.Event)
	OnSend  func(*projections.Delivery)

	// showsRequests makes the run queue the requests of automations. They stay pending, so a long run must not.
	showsRequests bool
	draft         *projections.Draft
	router        routing.Router
	wakes         deadlines.Queue[routing.Timed]
	sends         deadlines.Queue[events.DeliveryID]
}

func start(caller commands.Lookup, env commands.Env, state *projections.State, at time.Time) *Run {
	// A simulation stores nothing, so low disk space must not reject its alerts.
	env.DiskLow = nil
	// Randomness affects only IDs here, so the seed is fixed.
	draft := projections.NewDraft(state, at, rand.New(rand.NewPCG(1, 1)))
	return &Run{Tx: caller.DryRun(draft, env), draft: draft, router: routing.New(draft, env.Routing)}
}

// New starts a run at a time that is not before the state's. The alerts that are open already stay as they are.
func New(caller commands.Lookup, env commands.Env, state *projections.State, at time.Time) *Run {
	r := start(caller, env, state, at)
	r.catchUp()
	return r
}

// catchUp fires the overdue deadlines of schedules and silences, and tracks their next deadlines.
func (r *Run) catchUp() {
	var timed []routing.Timed
	for schedule := range r.State.Schedules.After("") {
		timed = append(timed, routing.Timed(schedule.ID))
	}
	for id := range r.State.Silences.All() {
		timed = append(timed, routing.Timed(id))
	}
	// The open alerts stay as they are, so an overdue check of holds is only tracked.
	defer r.trackDeadline(routing.Retimed(events.Event{Data: events.ReleasesDeferred{}}))
	for _, id := range timed {
		if due := routing.NextDeadline(r.State, id, time.Time{}); !due.IsZero() && !due.After(r.Now()) {
			r.router.Wake(id, time.Time{})
		}
		r.trackDeadline(id)
	}
	r.draft.Drain()
}

// trackDeadline ignores leases, because no producer stops sending in a simulation.
func (r *Run) trackDeadline(id routing.Timed) {
	r.wakes.Set(id, routing.NextDeadline(r.State, id, time.Time{}))
}

// processEvents passes the emitted events to OnEvent, and updates the deadlines.
func (r *Run) processEvents() {
	if r.showsRequests {
		r.RunAutomationsOn(r.draft.Events())
	}
	for _, e := range r.draft.Drain() {
		if r.OnEvent != nil {
			r.OnEvent(e)
		}
		if about, ok := e.Data.(events.AboutDelivery); ok {
			var due time.Time
			if delivery := r.State.Deliveries.Get(about.DeliveryID()); delivery != nil {
				due = delivery.Due
			}
			r.sends.Set(about.DeliveryID(), due)
		} else if id := routing.Retimed(e); id != "" {
			r.trackDeadline(id)
		}
	}
}

// step handles the next delivery or deadline that is due by a time. It reports false if nothing is due.
// As on a server, the deadlines of one moment go before its deliveries.
func (r *Run) step(by time.Time) bool {
	r.processEvents()
	send, wake := r.sends.Next(), r.wakes.Next()
	switch {
	case !send.IsZero() && !send.After(by) && (wake.IsZero() || send.Before(wake)):
		r.moveTo(send)
		delivery := r.State.Deliveries.Get(r.sends.TakeDue(send, 1)[0])
		if r.OnSend != nil {
			r.OnSend(delivery)
		}
		r.router.Record(routing.Outcome{Delivery: delivery.ID, Attempt: delivery.Attempts + 1})
	case !wake.IsZero() && !wake.After(by):
		r.moveTo(wake)
		id := r.wakes.TakeDue(wake, 1)[0]
		r.router.Wake(id, time.Time{})
		r.trackDeadline(id)
	default:
		return false
	}
	return true
}

func (r *Run) moveTo(at time.Time) {
	r.draft.Begin(commands.System.Actor)
	if at.After(r.draft.Now) {
		r.draft.Now = at
	}
}

// until handles everything that is due by a time, and advances the clock to that time.
func (r *Run) until(ctx context.Context, at time.Time) error {
	for r.step(at) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	r.moveTo(at)
	return nil
}
