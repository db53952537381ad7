package engine

import (
	"context"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

var errRestLater = commands.Refuse(commands.Unavailable,
	"the request is past the limit of %d deliveries, so only its first alerts were taken; send it again for the others", commands.MaxDeliveries)

// Batch is alerts that have been admitted. It holds their room until Release.
type Batch struct {
	caller Caller
	// Alerts are those that were given. One that has to wait for its sender's next try has an Err.
	Alerts []commands.Alert
	// Sliced means that they are too many for one command, and must go through SendSlices.
	Sliced bool

	sender events.Identity
	// reserved has the costs of the alerts that are not committed yet.
	reserved []commands.Cost
	release  func()
}

// Release gives the batch's room back.
func (b *Batch) Release() {
	b.unreserve(len(b.reserved))
	b.release()
}

func (b *Batch) unreserve(alerts int) {
	b.caller.Account.admission.reserve(b.sender, -commands.Deliveries(b.reserved[:alerts]))
	b.reserved = b.reserved[alerts:]
}

// CheckDeliveries refuses alerts that are past the limit of deliveries, and returns their costs even then.
func (c Caller) CheckDeliveries(alerts []commands.Alert, what string) ([]commands.Cost, error) {
	costs, err := c.forecast(alerts, commands.MaxDeliveries)
	if err != nil {
		return nil, err
	}
	if err := commands.CheckBatch(costs, commands.MaxDeliveries, what); err != nil {
		return costs, c.Refuse(RefusedDeliveries, err)
	}
	return costs, nil
}

// forecast estimates the cost of alerts on the committed state.
func (c Caller) forecast(alerts []commands.Alert, most int) (costs []commands.Cost, err error) {
	err = c.DryRun(func(tx *commands.Tx) error {
		costs = tx.Forecast(alerts, most)
		return nil
	})
	return costs, err
}

// AdmitAlerts takes a batch or refuses the whole of it. Only from a sender that repeats itself does it take the part that fits.
func (c Caller) AdmitAlerts(alerts []commands.Alert) (*Batch, error) {
	// An alert that was not understood has neither mark.
	repeats := slices.ContainsFunc(alerts, func(a commands.Alert) bool { return a.Resend || a.MayResume })
	costs, err := c.CheckDeliveries(alerts, "one request")
	if repeats && commands.IsTooLarge(err) {
		alerts = putOff(alerts, costs, errRestLater, pastLimit())
	} else if err != nil {
		return nil, err
	}
	if err := c.roomForPages(costs); err != nil && !repeats {
		return nil, err
	} else if err != nil {
		alerts = putOff(alerts, costs, err, func(cost commands.Cost) bool { return cost.Pages })
	}
	release, err := c.Admit(len(alerts))
	if err != nil {
		return nil, err
	}
	b := &Batch{caller: c, Alerts: alerts, Sliced: !commands.FitsOneSlice(alerts, costs), sender: senderOf(costs), reserved: costs, release: release}
	c.Account.admission.reserve(b.sender, commands.Deliveries(costs))
	return b, nil
}

// pastLimit always lets the first alert with a cost pass, so that each try gets further.
func pastLimit() func(commands.Cost) bool {
	sum := 0
	return func(cost commands.Cost) bool {
		first := sum == 0
		sum += cost.Deliveries
		return !first && cost.Deliveries > 0 && sum > commands.MaxDeliveries
	}
}

// putOff refuses the alerts that match, and takes their costs away. The others still renew their leases.
func putOff(alerts []commands.Alert, costs []commands.Cost, refusal error, matches func(commands.Cost) bool) []commands.Alert {
	alerts = slices.Clone(alerts)
	for i, cost := range costs {
		if matches(cost) {
			alerts[i].Err, costs[i] = refusal, commands.Cost{Sender: cost.Sender}
		}
	}
	return alerts
}

// senderOf returns the first sender, since only a person can mix several in a batch.
func senderOf(costs []commands.Cost) events.Identity {
	if i := slices.IndexFunc(costs, func(c commands.Cost) bool { return c.Sender != events.Identity{} }); i >= 0 {
		return costs[i].Sender
	}
	return events.Identity{}
}

// SendSlices takes the batch in, with a commit for each slice and other work between them. It goes on if the sender hangs up,
// so that only a fault leaves a batch half taken.
func (b *Batch) SendSlices(ctx context.Context, id commands.Idempotency) (receipts []commands.Receipt, _ error) {
	ctx, caller := context.WithoutCancel(ctx), b.caller.InTurn(b.caller.Credential.Actor, true)
	for len(receipts) < len(b.Alerts) {
		offset := len(receipts)
		taken, err := Decide(ctx, caller, func(tx *commands.Tx) ([]commands.Receipt, error) { return tx.SendSlice(id, b.Alerts, offset) })
		if err != nil && offset > 0 && commands.Refusal(err).Kind == commands.Unavailable {
			return nil, commands.Refuse(commands.Unavailable,
				"the first %d of the %d alerts were taken, and then the log could not be written; send the same request again", offset, len(b.Alerts))
		} else if err != nil {
			return nil, err
		}
		receipts = append(receipts, taken...)
		b.unreserve(len(taken))
	}
	return receipts, nil
}

// AdmitDryRun makes room for a dry run of alerts, until release is called.
func (c Caller) AdmitDryRun(alerts []commands.Alert) (release func(), _ error) {
	costs, err := c.forecast(alerts, commands.MaxDryRunDeliveries)
	if err == nil {
		err = commands.CheckBatch(costs, commands.MaxDryRunDeliveries, "a dry run")
	}
	if err != nil {
		return nil, err
	}
	weight := int64(min(commands.Deliveries(costs), commands.MaxDryRunDeliveries))
	if !c.Account.rehearsals.TryAcquire(weight) {
		return nil, commands.Refuse(commands.Unavailable, "other large dry runs are under way; try again shortly")
	}
	return func() { c.Account.rehearsals.Release(weight) }, nil
}
