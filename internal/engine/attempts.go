package engine

import (
	"maps"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

type deliverySet map[events.DeliveryID]bool

// attempts tracks which deliveries may already have been sent. The log does not record the start of an attempt,
// because that would put a second write before every page. The inbox's lock guards these sets.
type attempts struct {
	// running has the attempts in flight.
	running deliverySet
	// reported has the attempts that have ended, and whose outcomes the write loop has not taken yet.
	reported deliverySet
	// inherited has the deliveries that were pending when this server took the account. The previous leader may have sent them.
	inherited deliverySet
	// fenced has the deliveries that must not start, because the commit in progress records them as unsent.
	fenced deliverySet
}

func (s *deliverySet) add(id events.DeliveryID) {
	if *s == nil {
		*s = deliverySet{}
	}
	(*s)[id] = true
}

func (i *inbox) inherit(state *projections.State, now time.Time) {
	i.mu.Lock()
	defer i.mu.Unlock()
	for id, d := range state.Deliveries.All() {
		stillDelayed := d.Attempts == 0 && d.Due.After(d.UpdatedAt) && d.Due.After(now)
		if d.Pending() && (d.Message.Pages() || d.Message == events.MessageCopy) && !stillDelayed {
			i.attempts.inherited.add(id)
		}
	}
}

// forgetSettled removes the inherited deliveries that are no longer pending after a commit.
func (i *inbox) forgetSettled(commit events.Commit, state *projections.State) {
	i.mu.Lock()
	defer i.mu.Unlock()
	if len(i.attempts.inherited) == 0 {
		return
	}
	for _, e := range commit.Events {
		about, ok := e.Data.(events.AboutDelivery)
		if !ok {
			continue
		}
		if d := state.Deliveries.Get(about.DeliveryID()); d == nil || !d.Pending() {
			delete(i.attempts.inherited, about.DeliveryID())
		}
	}
}

// mayHaveBeenSent tells a decision whether a delivery may have been sent. If not, the
// delivery is fenced until liftFences, so that the result stays valid.
func (i *inbox) mayHaveBeenSent(id events.DeliveryID) bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	a := &i.attempts
	if a.running[id] || a.reported[id] || a.inherited[id] {
		return true
	}
	a.fenced.add(id)
	return false
}

func (i *inbox) liftFences() {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.attempts.fenced = nil
}

// beginAttempt reports false if the delivery is fenced.
func (i *inbox) beginAttempt(id events.DeliveryID) bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	if i.attempts.fenced[id] {
		return false
	}
	i.attempts.running.add(id)
	return true
}

// endAttempt records the attempt's outcome, if anything was sent. It reports whether no attempt is left in flight.
func (i *inbox) endAttempt(id events.DeliveryID, outcomes ...routing.Outcome) bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	delete(i.attempts.running, id)
	if len(outcomes) > 0 {
		i.outcomes = append(i.outcomes, outcomes...)
		i.attempts.reported.add(id)
		signal(i.arrived)
	}
	return len(i.attempts.running) == 0
}

func (i *inbox) attempting() bool {
	i.mu.Lock()
	defer i.mu.Unlock()
	return len(i.attempts.running) > 0
}

// inFlight returns the deliveries with an attempt whose outcome the write loop has not taken yet.
func (i *inbox) inFlight() []events.DeliveryID {
	i.mu.Lock()
	defer i.mu.Unlock()
	running := slices.Collect(maps.Keys(i.attempts.running))
	return slices.AppendSeq(running, maps.Keys(i.attempts.reported))
}
