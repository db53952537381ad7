package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Pending deliveries are bounded in two steps, so that the sender who has caused them cannot keep another's page out.
const (
	// PendingLimit is the number of pending deliveries past which only a sender with few of them can cause more.
	PendingLimit = 300_000
	smallShare   = 1000
	// Past pendingCeiling, nobody can.
	pendingCeiling = 400_000
)

// HasRoom reports whether the account can take more pages from a sender. The counts are of deliveries
// that the state does not hold yet: those of all senders, and this sender's among them.
func HasRoom(state *projections.State, sender events.Identity, all, own int) bool {
	own += state.UsageOf(sender).PendingDeliveries
	return state.PendingDeliveries+all <= PendingLimit || own < smallShare && state.PendingDeliveries < pendingCeiling
}
