package engine

import (
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/routing"
)

const pendingRetryAfter = 5 * time.Second

// roomForPages checks the limit on pending deliveries. Resolutions and acknowledgements always pass, because they end more deliveries than they cause.
func (c Caller) roomForPages(costs []commands.Cost) error {
	if !slices.ContainsFunc(costs, func(cost commands.Cost) bool { return cost.Pages }) {
		return nil
	}
	// A single alert is never refused for the size of its team.
	deliveries := 0
	if len(costs) > 1 {
		deliveries = commands.Deliveries(costs)
	}
	if err := c.Account.RoomFor(senderOf(costs), deliveries); err != nil {
		return c.Refuse(RefusedPending, err)
	}
	return nil
}

// RoomFor returns an error unless the account can accept this many more deliveries from the sender.
func (a *Account) RoomFor(sender events.Identity, deliveries int) error {
	all, own := a.admission.reservedBy(sender)
	if routing.HasRoom(a.State(), sender, all+deliveries, own+deliveries) {
		return nil
	}
	return &commands.Error{Kind: commands.Unavailable, RetryAfter: pendingRetryAfter, Message: fmt.Sprintf(
		"the account would be past its limit of %d pending deliveries, so no new alert was accepted; try again after Retry-After", routing.PendingLimit)}
}

// reserve changes the count of deliveries that have been admitted and are not in the state yet.
func (a *admission) reserve(sender events.Identity, change int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	if a.reserved == nil {
		a.reserved = map[events.Identity]int{}
	}
	a.reservedTotal += change
	a.reserved[sender] += change
	if a.reserved[sender] == 0 {
		delete(a.reserved, sender)
	}
}

func (a *admission) reservedBy(sender events.Identity) (all, own int) {
	a.mu.Lock()
	defer a.mu.Unlock()
	return a.reservedTotal, a.reserved[sender]
}
