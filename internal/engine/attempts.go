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

// attempts knows what the log does not: which deliveries may have left. Recording the start of each
// attempt would put a second write before every page. The inbox's lock guards it.
type attempts struct {
	// running have begun and not ended. reported have ended, and the write loop has not taken their outcomes.
	running, reported deliverySet
	// inherited were pending when this server took the account, so the one before may have sent them.
	inherited deliverySet
	// fenced may not begin, because the commit under way says that they have not.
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
		if d.Pending() && d.Message.Pages() && !stillDelayed {
			i.attempts.inherited.add(id)
		}
	}
}

// forgetSettled lets go of the inherited deliveries that a commit has settled.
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

// mayHaveLeft answers a decision. If the answer is no, it stays true until liftFences.
func (i *inbox) mayHaveLeft(id events.DeliveryID) bool {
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

// endAttempt takes the attempt's outcome, unless nothing was sent. It reports whether the attempt was the last.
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

// underway returns the deliveries with an attempt whose outcome the write loop has not taken yet.
func (i *inbox) underway() []events.DeliveryID {
	i.mu.Lock()
	defer i.mu.Unlock()
	return slices.AppendSeq(slices.Collect(maps.Keys(i.attempts.running)), maps.Keys(i.attempts.reported))
}
