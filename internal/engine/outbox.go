package engine

import (
	"math"
	"sync"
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
	for _, id := range a.timers.deliveries.takeDue(now, math.MaxInt) {
		delivery := state.Deliveries.Get(id)
		contact, _ := state.Contact(delivery.Holder, delivery.Contact)
		to := notifier.Destination{Party: delivery.Party(), Contact: delivery.Contact, Channel: delivery.Channel, Bundle: contact.Bundle}
		job := notifier.Job{
			Outbox: outbox{a}, Delivery: id, Alert: delivery.Alert, Type: delivery.Message,
			Severity: state.Alerts.Get(delivery.Alert).Severity, Address: contact.AddressDigest,
		}
		if connector := state.ConnectorFor(contact); connector != nil {
			job.Connector = connector.ID
		}
		if !a.engine.options.Notifier.Enqueue(to, job) {
			a.timers.deliveries.set(id, now.Add(fullQueuePause))
		}
	}
}

// outbox is the notifier's side of an account.
type outbox struct{ account *Account }

// Prepare reads the committed state, which holds every removal that has been acknowledged.
func (o outbox) Prepare(id events.DeliveryID) (notifier.Message, bool) {
	state := o.account.State()
	delivery := state.Deliveries.Get(id)
	if delivery == nil || !delivery.Pending() {
		return notifier.Message{}, false
	}
	contact, _ := state.Contact(delivery.Holder, delivery.Contact)
	message, failure := o.account.address(state, delivery.Holder, contact)
	if failure.Failure != "" {
		o.Report(routing.Outcome{Delivery: id, Attempt: delivery.Attempts + 1, Result: failure})
		return notifier.Message{}, false
	}
	message.ID, message.Attempt, message.Type = id, delivery.Attempts+1, delivery.Message
	message.Via, message.Alerts = describePaths(state, delivery), []notifier.Alert{o.account.describeAlert(state, delivery)}
	return message, true
}

func (o outbox) Report(outcome routing.Outcome) { o.account.outcomes.add(outcome) }

// outcomes wait here for the next commit. There is at most one for each pending delivery, so the
// list needs no bound, and an outcome is never refused as a request can be.
type outcomes struct {
	arrived chan struct{}
	mu      sync.Mutex
	list    []routing.Outcome
}

func (o *outcomes) add(outcome routing.Outcome) {
	o.mu.Lock()
	o.list = append(o.list, outcome)
	o.mu.Unlock()
	select {
	case o.arrived <- struct{}{}:
	default:
	}
}

func (o *outcomes) take() []routing.Outcome {
	o.mu.Lock()
	defer o.mu.Unlock()
	list := o.list
	o.list = nil
	return list
}

func (o *outcomes) putBack(list []routing.Outcome) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.list = append(list, o.list...)
}
