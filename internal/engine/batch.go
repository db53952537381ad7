package engine

import (
	"context"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

var errPartlyAccepted = commands.Refuse(commands.Unavailable,
	"the request is past the limit of %d deliveries, so only its first alerts were accepted; send it again for the others", commands.MaxDeliveries)

// Batch is a list of admitted alerts. It holds their reservation until Release.
type Batch struct {
	caller Caller
	// Alerts has every alert of the request. An alert that is deferred to the sender's next try has Err set.
	Alerts []commands.Alert
	// Sliced means that the batch is too large for one command, and must go through SendSlices.
	Sliced bool

	sender events.Identity
	// reserved has the costs of the alerts that are not committed yet.
	reserved []commands.Cost
	release  func()
}

// Release frees the batch's reservation.
func (b *Batch) Release() {
	b.unreserve(len(b.reserved))
	b.release()
}

func (b *Batch) unreserve(alerts int) {
	b.caller.Account.admission.reserve(b.sender, -commands.Deliveries(b.reserved[:alerts]))
	b.reserved = b.reserved[alerts:]
}

// CheckDeliveries returns an error if the alerts would exceed the limit on deliveries. It returns their costs even then.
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
func (c Caller) forecast(alerts []commands.Alert, limit int) (costs []commands.Cost, err error) {
	err = c.DryRun(func(tx *commands.Tx) error {
		costs = tx.Forecast(alerts, limit)
		return nil
	})
	return costs, err
}

// AdmitAlerts admits or rejects a batch as a whole. The exception is a sender that resends its
// alerts anyway, such as Prometheus: the part of its batch that fits is admitted.
func (c Caller) AdmitAlerts(alerts []commands.Alert) (*Batch, error) {
	// Any alert with either flag is enough, because an alert that could not be parsed has neither.
	resends := slices.ContainsFunc(alerts, func(a commands.Alert) bool { return a.Resend || a.MayResume })
	costs, err := c.CheckDeliveries(alerts, "one request")
	if resends && commands.IsTooLarge(err) {
		alerts = deferAlerts(alerts, costs, errPartlyAccepted, pastLimit())
	} else if err != nil {
		return nil, err
	}
	if err := c.roomForPages(costs); err != nil {
		if !resends {
			return nil, err
		}
		alerts = deferAlerts(alerts, costs, err, func(cost commands.Cost) bool { return cost.Pages })
	}
	release, err := c.Admit(len(alerts))
	if err != nil {
		return nil, err
	}
	b := &Batch{
		caller:   c,
		Alerts:   alerts,
		Sliced:   !commands.FitsOneSlice(alerts, costs),
		sender:   senderOf(costs),
		reserved: costs,
		release:  release,
	}
	c.Account.admission.reserve(b.sender, commands.Deliveries(costs))
	return b, nil
}

// pastLimit returns a predicate that matches the alerts beyond the limit on deliveries. It never
// matches the first alert with a cost, so that each retry makes progress.
func pastLimit() func(commands.Cost) bool {
	sum := 0
	return func(cost commands.Cost) bool {
		first := sum == 0
		sum += cost.Deliveries
		return !first && cost.Deliveries > 0 && sum > commands.MaxDeliveries
	}
}

// deferAlerts rejects the alerts that match, and zeroes their costs. The other alerts still renew their leases.
func deferAlerts(alerts []commands.Alert, costs []commands.Cost, refusal error, matches func(commands.Cost) bool) []commands.Alert {
	alerts = slices.Clone(alerts)
	for i, cost := range costs {
		if matches(cost) {
			alerts[i].Err = refusal
			costs[i] = commands.Cost{Sender: cost.Sender}
		}
	}
	return alerts
}

// senderOf returns the batch's first sender. Only a person can mix several senders in a batch.
func senderOf(costs []commands.Cost) events.Identity {
	if i := slices.IndexFunc(costs, func(c commands.Cost) bool { return c.Sender != events.Identity{} }); i >= 0 {
		return costs[i].Sender
	}
	return events.Identity{}
}

// SendSlices commits the batch slice by slice, with other work in between. It continues if the
// client disconnects, so that only a failure leaves a batch half committed.
func (b *Batch) SendSlices(ctx context.Context, id commands.Idempotency) (receipts []commands.Receipt, _ error) {
	ctx = context.WithoutCancel(ctx)
	caller := b.caller.InTurn(b.caller.Credential.Actor, true)
	for len(receipts) < len(b.Alerts) {
		offset := len(receipts)
		taken, err := Decide(ctx, caller, func(tx *commands.Tx) ([]commands.Receipt, error) { return tx.SendSlice(id, b.Alerts, offset) })
		if err != nil && offset > 0 && commands.Refusal(err).Kind == commands.Unavailable {
			return nil, commands.Refuse(commands.Unavailable,
				"the first %d of the %d alerts were accepted, and then the log could not be written; send the same request again", offset, len(b.Alerts))
		}
		if err != nil {
			return nil, err
		}
		receipts = append(receipts, taken...)
		b.unreserve(len(taken))
	}
	return receipts, nil
}

// AdmitDryRun reserves room for a dry run of alerts, until release is called.
func (c Caller) AdmitDryRun(alerts []commands.Alert) (release func(), _ error) {
	costs, err := c.forecast(alerts, commands.MaxDryRunDeliveries)
	if err == nil {
		err = commands.CheckBatch(costs, commands.MaxDryRunDeliveries, "a dry run")
	}
	if err != nil {
		return nil, err
	}
	weight := int64(min(commands.Deliveries(costs), commands.MaxDryRunDeliveries))
	if !c.Account.dryRuns.TryAcquire(weight) {
		return nil, commands.Refuse(commands.Unavailable, "other large dry runs are under way; try again shortly")
	}
	return func() { c.Account.dryRuns.Release(weight) }, nil
}
