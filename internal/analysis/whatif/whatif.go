// Package whatif lets time pass over a copy of an account. The real router decides, nothing is sent, and every message counts as accepted at once.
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

// Run is one what-if.
type Run struct {
	// Tx acts with the access of whoever asks. What it emits takes effect at the next step.
	*commands.Tx
	// OnEvent and OnSend, if set, are told of each event and of each message that would go out.
	OnEvent func(events.Event)
	OnSend  func(*projections.Delivery)

	draft  *projections.Draft
	router routing.Router
	wakes  deadlines.Queue[routing.Timed]
	sends  deadlines.Queue[events.DeliveryID]
}

func start(asker commands.Lookup, env commands.Env, state *projections.State, at time.Time) *Run {
	// A rehearsal stores nothing, and is about routing.
	env.DiskLow = nil
	// Chance decides only IDs here.
	draft := projections.NewDraft(state, at, rand.New(rand.NewPCG(1, 1)))
	return &Run{Tx: asker.DryRun(draft, env), draft: draft, router: routing.New(draft, env.Routing)}
}

// New starts a run at a time that is not before the state's. The alerts that are open already stay as they are.
func New(asker commands.Lookup, env commands.Env, state *projections.State, at time.Time) *Run {
	r := start(asker, env, state, at)
	r.catchUp()
	return r
}

// catchUp has the schedules and the silences do what is due, and follows their deadlines from then on.
func (r *Run) catchUp() {
	var timed []routing.Timed
	for schedule := range r.State.Schedules.After("") {
		timed = append(timed, routing.Timed(schedule.ID))
	}
	for id := range r.State.Silences.All() {
		timed = append(timed, routing.Timed(id))
	}
	for _, id := range timed {
		if due := routing.NextDeadline(r.State, id, time.Time{}); !due.IsZero() && !due.After(r.Now()) {
			r.router.Wake(id, time.Time{})
		}
		r.arm(id)
	}
	r.draft.Drain()
}

// arm leaves leases out: in a rehearsal, no producer falls silent.
func (r *Run) arm(id routing.Timed) { r.wakes.Set(id, routing.NextDeadline(r.State, id, time.Time{})) }

// settle follows what has been emitted.
func (r *Run) settle() {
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
			r.arm(id)
		}
	}
}

// step does the next thing that is due by a time, and reports false if there is none.
func (r *Run) step(by time.Time) bool {
	r.settle()
	send, wake := r.sends.Next(), r.wakes.Next()
	switch {
	case !send.IsZero() && !send.After(by) && (wake.IsZero() || !send.After(wake)):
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
		r.arm(id)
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

// until does all that is due by a time, and moves on to it.
func (r *Run) until(ctx context.Context, at time.Time) error {
	for r.step(at) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
	}
	r.moveTo(at)
	return nil
}
