package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Pending deliveries have two limits, so that one noisy sender cannot block the pages of another.
const (
	// PendingLimit is the number of pending deliveries past which only a sender with fewer than smallShare can add more.
	PendingLimit = 300_000
	smallShare   = 1000
	// Past pendingCeiling, no sender can add more.
	pendingCeiling = 400_000
)

// HasRoom reports whether the account can take more pages from a sender. all and own count the deliveries
// that the state does not hold yet: all for every sender, and own for this sender.
func HasRoom(state *projections.State, sender events.Identity, all, own int) bool {
	own += state.UsageOf(sender).PendingDeliveries
	return state.PendingDeliveries+all <= PendingLimit || own < smallShare && state.PendingDeliveries < pendingCeiling
}
