package engine

import (
	"math"
	"runtime/debug"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const fullQueuePause = time.Second

// dispatch hands the deliveries that are due to the notifier. One comes back to the heap only
// through a commit, so it is never in two places.
func (a *Account) dispatch(now time.Time) {
	state := a.State()
	for _, id := range take(&a.inbox, &a.inbox.withheld) {
		a.timers.armDelivery(state, id)
	}
	if !a.maySend() {
		return
	}
	for _, id := range a.timers.deliveries.TakeDue(now, math.MaxInt) {
		delivery := state.Deliveries.Get(id)
		contact, _ := state.Contact(delivery.Holder, delivery.Contact)
		to := notifier.Destination{Party: delivery.Party(), Contact: delivery.Contact, Channel: delivery.Channel, Bundle: contact.Bundle}
		job := notifier.Job{
			Outbox: outbox{a}, Delivery: id, Alert: delivery.Alert, Type: delivery.Message,
			Address: contact.AddressDigest,
		}
		if delivery.Topic == nil {
			job.Severity = state.Alerts.Get(delivery.Alert).Severity
		}
		if connector := state.ConnectorFor(contact); connector != nil {
			job.Connector = connector.ID
		}
		if !a.engine.options.Notifier.Enqueue(to, job) {
			a.timers.deliveries.Set(id, now.Add(fullQueuePause))
		}
	}
}

// outbox is the notifier's side of an account.
type outbox struct{ account *Account }

// Prepare reads the committed state, which holds every removal that has been acknowledged.
func (o outbox) Prepare(id events.DeliveryID) (message notifier.Message, wanted bool) {
	a := o.account
	// Noted first, so that a hand-over either waits for this attempt or prevents it.
	a.inbox.beginAttempt(id)
	state := a.State()
	delivery := state.Deliveries.Get(id)
	if delivery == nil || !delivery.Pending() {
		o.ended(id)
		return message, false
	}
	if !a.maySend() {
		a.inbox.add(func() { a.inbox.withheld = append(a.inbox.withheld, id) })
		o.ended(id)
		return message, false
	}
	failure := notifier.Passing("an error inside Muster")
	defer func() {
		if recover() != nil {
			a.logger.Error("preparing a message panicked", "delivery", id, "stack", string(debug.Stack()))
		}
		if !wanted {
			o.Report(routing.Outcome{Delivery: id, Attempt: delivery.Attempts + 1, Result: failure})
		}
	}()
	if delivery.Topic != nil && routing.Outdated(state, delivery) {
		failure = notifier.Passing("it was outdated")
		return message, false
	}
	contact, _ := state.Contact(delivery.Holder, delivery.Contact)
	message, refusal := a.address(state, delivery.Holder, contact)
	if refusal.Failure != "" {
		failure = refusal
		return notifier.Message{}, false
	}
	message.ID, message.Attempt, message.Type = id, delivery.Attempts+1, delivery.Message
	if message.Via = describePaths(state, delivery); delivery.Topic != nil {
		a.announce(state, delivery, &message)
	} else {
		message.Alerts = []notifier.Alert{a.describeAlert(state, delivery)}
	}
	return message, true
}

func (o outbox) Report(outcome routing.Outcome) {
	o.account.inbox.add(func() { o.account.inbox.outcomes = append(o.account.inbox.outcomes, outcome) })
	o.ended(outcome.Delivery)
}

func (o outbox) ended(id events.DeliveryID) {
	if o.account.inbox.endAttempt(id) {
		signal(o.account.idle)
	}
}
