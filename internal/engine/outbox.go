package engine

import (
	"errors"
	"math"
	"sync"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/links"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const fullQueuePause = time.Second

// dispatch hands the deliveries that are due to the notifier. One comes back to the heap only
// through a commit, so it is never in two places.
func (a *Account) dispatch(now time.Time) {
	state := a.State()
	for _, id := range a.timers.deliveries.takeDue(now, math.MaxInt) {
		delivery := state.Deliveries.Get(id)
		to := notifier.Destination{User: delivery.User, Contact: delivery.Contact, Channel: delivery.Channel}
		if !a.engine.options.Notifier.Enqueue(to, notifier.Job{Outbox: outbox{a}, Delivery: id, Alert: delivery.Alert}) {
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
	user := state.Users.Get(delivery.User)
	contact, _ := routing.Contact(user, delivery.Contact)
	vault := o.account.engine.options.Env.Vault
	address, addressErr := vault.Open(contact.Address)
	secret, secretErr := vault.Open(contact.Secret)
	if err := errors.Join(addressErr, secretErr); err != nil {
		o.Report(routing.Outcome{Delivery: id, Attempt: delivery.Attempts + 1, Result: notifier.Final(err.Error())})
		return notifier.Message{}, false
	}
	message := notifier.Message{
		ID: id, Attempt: delivery.Attempts + 1, Type: delivery.Message, Username: user.Username, Name: user.Name,
		Alerts: []notifier.Alert{o.describe(state, delivery)}, Address: address, Secret: secret,
	}
	for _, target := range delivery.Via {
		// A member of a team can be reached through the tree of a private one above it.
		handle := "(private)"
		if target.ID == string(user.ID) || state.IsMember(events.TeamID(target.ID), user.ID) || authz.Of(state, user.ID).SeesTarget(target) {
			handle = routing.Describe(state, target).Handle
		}
		message.Via = append(message.Via, string(target.Type)+":"+handle+target.Mark())
	}
	return message, true
}

func (o outbox) describe(state *projections.State, delivery *projections.Delivery) notifier.Alert {
	alert, urls := state.Alerts.Get(delivery.Alert), o.account.engine.options.Links
	described := notifier.Alert{
		ID: alert.ID, Key: alert.Key, Content: alert.Content, Severity: alert.Severity, State: alert.State,
		TriggeredAt: alert.Triggered.At, Clocks: alert.Clocks, URL: urls.Alert(alert.ID),
		AckURL: urls.Ack(links.Ack{Account: o.account.slug, Alert: alert.ID, User: delivery.User}),
	}
	if source := state.Sources.Get(alert.Source); source != nil && authz.Of(state, delivery.User).SeesResource(events.ResourceID(source.ID)) {
		described.Source = source.Slug
	}
	return described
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
