package messages

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const maxPagedNamed = 5

// describeDeadline returns the clock that an SLA's warning or breach is about, or nil for any other message.
func describeDeadline(state *projections.State, alert *projections.Alert, delivery *projections.Delivery) *notifier.Deadline {
	clock, found := clockOf(alert, delivery)
	if !found {
		return nil
	}
	deadline := &notifier.Deadline{Clock: clock.Name, Due: clock.Due.In(routing.ZoneOf(state, delivery.User).Location()), Paged: []string{}}
	for party, recipient := range state.Recipients.In(alert.ID).All() {
		holder := state.Holder(party)
		// Those whom only this breach has reached were not paged before it.
		if len(recipient.Reached) == 0 || !recipient.Paged {
			continue
		}
		deadline.PagedCount++
		if len(deadline.Paged) < maxPagedNamed {
			deadline.Paged = append(deadline.Paged, nameOf(state, delivery.Holder, holder))
		}
	}
	return deadline
}

// clockOf returns, for a breach, the last clock that had run out when it was queued. For a warning, it returns the next clock that had been warned of.
func clockOf(alert *projections.Alert, delivery *projections.Delivery) (found projections.Clock, ok bool) {
	for _, clock := range alert.Clocks {
		passed := !clock.Due.After(delivery.QueuedAt)
		breached := delivery.Message == events.MessageSLABreach && clock.State == projections.ClockBreached && passed && (!ok || clock.Due.After(found.Due))
		warned := delivery.Message == events.MessageSLAWarning && clock.WarnAt.IsZero() && !passed &&
			(!ok || found.State == projections.ClockMet || clock.State != projections.ClockMet && clock.Due.Before(found.Due))
		if breached || warned {
			found, ok = clock, true
		}
	}
	return found, ok
}

// nameOf names a user or a team, as far as the recipient may know them.
func nameOf(state *projections.State, to, named events.Holder) string {
	target := named.User.Target()
	if named.Team != "" {
		target = named.Team.Target()
	}
	return names(state, to, target)
}
