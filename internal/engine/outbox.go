package engine

import (
	"math"
	"runtime/debug"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const fullQueuePause = time.Second

// dispatch hands the due deliveries to the notifier, and withdraws the cancelled deliveries. A
// delivery returns to the heap only through a commit, so it is never in both places.
func (a *Account) dispatch(now time.Time) {
	state := a.State()
	for _, id := range a.inbox.takeWithheld() {
		a.timers.armDelivery(state, id)
	}
	var requests []notifier.Request
	if a.MaySend() {
		for _, id := range a.timers.deliveries.TakeDue(now, math.MaxInt) {
			requests = append(requests, a.request(state, state.Deliveries.Get(id)))
		}
	}
	cancelled := a.timers.cancelled
	a.timers.cancelled = nil
	if len(requests)+len(cancelled) == 0 {
		return
	}
	for _, id := range a.engine.options.Notifier.Update(cancelled, requests) {
		a.timers.deliveries.Set(id, now.Add(fullQueuePause))
	}
}

func (a *Account) request(state *projections.State, delivery *projections.Delivery) notifier.Request {
	contact, _ := state.Contact(delivery.Holder, delivery.Contact)
	to := notifier.Destination{Party: delivery.Party(), Contact: delivery.Contact, Channel: delivery.Channel, Bundle: contact.Bundle}
	job := notifier.Job{
		Outbox: outbox{a}, Delivery: delivery.ID, Alert: delivery.Alert, Type: delivery.Message,
		Address: contact.AddressDigest, Account: a.slug,
	}
	switch {
	case delivery.Message == events.MessageIncidentUpdate || delivery.Message == events.MessageServiceStatus:
		// An incident's update can change the status of any of its services, so all status messages share one order.
		job.Subject = "status"
	case delivery.Topic != nil:
		job.Subject = string(delivery.Topic.Resource)
	case delivery.Post != "":
		// These have an order of their own, so that a page never waits behind an edit.
		job.Post, job.Subject = delivery.Post, string(delivery.Message)+"/"+delivery.Post
		to.Bundle = true
	default:
		// Order by key, so that a new alert's page cannot overtake the resolution of the previous alert with that key.
		alert := state.Alerts.Get(delivery.Alert)
		job.Subject = string(alert.Source) + string(alert.Author) + "/" + alert.Key
		job.Severity = alert.Severity
	}
	if connector := state.ConnectorFor(contact); connector != nil {
		job.Connector = connector.ID
	}
	return notifier.Request{To: to, Job: job}
}

// outbox implements [notifier.Outbox] for an account.
type outbox struct{ account *Account }

// Prepare builds the message from the committed state, so it respects every removal that a client has seen succeed.
func (o outbox) Prepare(id events.DeliveryID) (message notifier.Message, wanted bool) {
	a := o.account
	// Record the attempt first, so that a hand-over either waits for it or prevents it.
	begun := a.inbox.beginAttempt(id)
	state := a.State()
	delivery := state.Deliveries.Get(id)
	if delivery == nil || !delivery.Pending() {
		o.ended(id)
		return message, false
	}
	if !begun || !a.MaySend() {
		a.inbox.add(func() { a.inbox.withheld = append(a.inbox.withheld, id) })
		o.ended(id)
		return message, false
	}
	failure := notifier.Transient("an error inside Muster")
	defer func() {
		if recover() != nil {
			a.logger.Error("preparing a message panicked", "delivery", id, "stack", string(debug.Stack()))
		}
		if !wanted {
			o.Report(routing.Outcome{Delivery: id, Attempt: delivery.Attempts + 1, Result: failure})
		}
	}()
	if routing.Outdated(state, delivery) {
		failure = routing.Result{Failure: events.ReasonOutdated}
		return message, false
	}
	message, failure = a.composer().ForDelivery(state, delivery)
	return message, failure.Failure == ""
}

// Complete finishes a message once the notifier has put its parts together.
func (o outbox) Complete(message *notifier.Message, first events.DeliveryID) {
	defer func() {
		// The message is still worth sending without its links.
		if recover() != nil {
			o.account.logger.Error("completing a message panicked", "delivery", first, "stack", string(debug.Stack()))
		}
	}()
	o.account.composer().Complete(o.account.State(), message, first)
}

func (a *Account) composer() messages.Composer {
	return messages.Composer{Vault: a.engine.options.Env.Vault, Links: a.engine.options.Links}
}

func (o outbox) Report(outcome routing.Outcome) { o.ended(outcome.Delivery, outcome) }

func (o outbox) ended(id events.DeliveryID, outcomes ...routing.Outcome) {
	if o.account.inbox.endAttempt(id, outcomes...) {
		signal(o.account.idle)
	}
}
