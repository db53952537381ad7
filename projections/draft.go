package projections

import (
	"math/rand/v2"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Draft is a commit that is being built. Each event is applied to the draft's own fork as it is emitted,
// so a decision sees the effect of earlier events. Dropping the draft undoes everything.
type Draft struct {
	// State is the base state with every emitted event applied.
	State *State
	// Now is the time of every event in the draft.
	Now time.Time
	// Random is the only source of randomness that a decision may use.
	Random *rand.Rand
	// MayHaveLeft reports whether a pending delivery may have been sent with no outcome recorded. If it is nil, no delivery has.
	MayHaveLeft func(events.DeliveryID) bool
	// BeforeEmit, if set, is called with each event before it is applied.
	BeforeEmit func(events.Payload)

	base   *State
	ids    *events.IDs
	events []events.Event
	actor  events.Actor
	cause  events.EventID
}

// NewDraft starts a commit on top of base.
func NewDraft(base *State, now time.Time, random *rand.Rand) *Draft {
	d := &Draft{
		// Microseconds are what the read models store.
		Now:    now.UTC().Truncate(time.Microsecond),
		Random: random,
		base:   base,
		ids:    events.NewIDs(base.Position.Event, random),
	}
	d.Truncate(0)
	return d
}

// Begin starts a decision by the actor. The decision's first event becomes the cause of its other events.
func (d *Draft) Begin(actor events.Actor) {
	d.actor, d.cause = actor, ""
}

// Following runs a decision of the system that an earlier event caused, and then returns to the current decision.
func (d *Draft) Following(cause events.EventID, decide func()) {
	currentActor, currentCause := d.actor, d.cause
	d.actor, d.cause = events.Actor{Type: events.ActorSystem}, cause
	decide()
	d.actor, d.cause = currentActor, currentCause
}

// NewID returns an ID for something that the decision creates.
func (d *Draft) NewID() string { return d.ids.Next(d.Now) }

// Emit records an event and applies it.
func (d *Draft) Emit(data events.Payload) {
	if d.BeforeEmit != nil {
		d.BeforeEmit(data)
	}
	e := events.New(events.EventID(d.NewID()), d.Now, d.actor, d.cause, data)
	if d.cause == "" {
		d.cause = e.ID
	}
	d.events = append(d.events, e)
	d.State.apply(e)
}

// Base returns the state that the draft started from.
func (d *Draft) Base() *State { return d.base }

// Events returns what has been emitted.
func (d *Draft) Events() []events.Event { return d.events }

// Truncate takes back all but the first n events.
func (d *Draft) Truncate(n int) {
	d.events = d.events[:n]
	d.State = d.base.fork()
	d.State.advance(d.Now)
	for _, e := range d.events {
		d.State.apply(e)
	}
}

// Drain returns what has been emitted, and forgets it, so that a long what-if does not accumulate events as it moves Now.
// Such a draft can be neither truncated nor committed. The result is valid until the next Emit.
func (d *Draft) Drain() []events.Event {
	emitted := d.events
	d.events = d.events[:0]
	return emitted
}

// Committed returns the draft's state once its events are in the log. The draft must not be used afterwards.
func (d *Draft) Committed(commit events.Commit) *State {
	state := d.State
	state.Position = commit.End()
	d.State = nil
	return state
}
