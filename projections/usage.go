package projections

import "github.com/muster-oncall/muster/events"

// Usage is what one source, or one person who pages by hand, has in the live state.
type Usage struct{ OpenAlerts, PendingDeliveries int }

// UsageOf returns the usage of an identity's sender, whatever its key.
func (s *State) UsageOf(sender events.Identity) Usage { return s.Usages.Get(senderKey(sender)) }

func senderKey(sender events.Identity) string { return string(sender.Source) + string(sender.Author) }

func (s *State) addUsage(sender events.Identity, change Usage) {
	if change == (Usage{}) {
		return
	}
	usage := s.UsageOf(sender)
	usage.OpenAlerts += change.OpenAlerts
	usage.PendingDeliveries += change.PendingDeliveries
	s.PendingDeliveries += change.PendingDeliveries
	if usage == (Usage{}) {
		s.Usages.remove(s.gen, senderKey(sender))
	} else {
		s.Usages.put(s.gen, senderKey(sender), usage)
	}
}

// countPending updates the sender's usage after a delivery has changed. before or after can be nil.
func (s *State) countPending(sender events.Identity, before, after *Delivery) {
	var change Usage
	if before != nil && before.Pending() {
		change.PendingDeliveries--
	}
	if after != nil && after.Pending() {
		change.PendingDeliveries++
	}
	s.addUsage(sender, change)
}
