package projections

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Delivery is one message to one contact.
type Delivery struct {
	ID    events.DeliveryID
	Alert events.AlertID
	events.Addressee
	Message events.MessageType
	// Topic is set for an announcement, which has no alert.
	Topic *events.Topic `json:",omitempty"`
	State events.DeliveryState
	// Reason and Detail explain the state, or for a pending delivery its last failed attempt.
	Reason   events.Reason `json:",omitempty"`
	Detail   string        `json:",omitempty"`
	Attempts int           `json:",omitempty"`
	// Bundle is the ID of the message that carried the delivery together with others.
	Bundle events.DeliveryID `json:",omitempty"`
	Night  bool              `json:",omitempty"`
	// Unconfirmed means that the message may have arrived, though no receiver is known to have accepted it.
	Unconfirmed bool `json:",omitempty"`
	// Due is when a pending delivery's next attempt may start.
	Due time.Time `json:",omitzero"`
	// Connector is the connector that a text or a call went through. The read models keep neither it, FirstDue nor FailingSince.
	Connector events.ConnectorID `json:",omitempty"`
	// Reference is as in [events.DeliverySucceeded]. The read models do not keep it.
	Reference string `json:",omitempty"`
	// Post and Note are as in [events.DeliveryQueued]. The read models keep neither.
	Post string       `json:",omitempty"`
	Note *events.Note `json:",omitempty"`
	// FirstDue is when the first attempt could start.
	FirstDue time.Time `json:",omitzero"`
	// FailingSince is when the current run of failed attempts began.
	FailingSince time.Time `json:",omitzero"`
	// Again and Repeat are as in [events.DeliveryQueued].
	Again     bool `json:",omitempty"`
	Repeat    int  `json:",omitempty"`
	QueuedAt  time.Time
	UpdatedAt time.Time
}

// Pending reports whether the delivery is still to be sent.
func (d *Delivery) Pending() bool { return d.State == events.DeliveryStatePending }

// MessageID returns the ID of the message that carried the delivery.
func (d *Delivery) MessageID() events.DeliveryID { return cmp.Or(d.Bundle, d.ID) }

// Ref returns what an event needs to refer to the delivery.
func (d *Delivery) Ref() events.DeliveryRef {
	return events.DeliveryRef{Alert: d.Alert, Delivery: d.ID}
}

// With returns the delivery after one of its events. The delivery is nil before its first event.
func (d *Delivery) With(e events.Event) *Delivery {
	var next Delivery
	switch data := e.Data.(type) {
	case events.DeliveryQueued:
		next = Delivery{ID: data.Delivery, Alert: data.Alert, Addressee: data.Addressee, Message: data.Message, Topic: data.Topic, QueuedAt: e.Time}
		next.State = events.DeliveryStatePending
		next.Again, next.Repeat = data.Again, data.Repeat
		next.Post, next.Note = data.Post, data.Note
		next.Due = data.NotBefore
		if next.Due.IsZero() {
			next.Due = e.Time
		}
		next.FirstDue = next.Due
	case events.DeliverySkipped:
		next = Delivery{ID: data.Delivery, Alert: data.Alert, Addressee: data.Addressee, Message: data.Message, Topic: data.Topic, QueuedAt: e.Time}
		next.settle(events.DeliveryStateSkipped, data.Reason, "")
	default:
		if d == nil {
			return nil
		}
		next = *d
		next.fold(e)
		// A second cancellation only sets Unconfirmed. UpdatedAt stays, since explanations find the cause by the time of the first.
		if _, cancelled := e.Data.(events.DeliveryCancelled); cancelled && d.State == events.DeliveryStateCancelled {
			return &next
		}
	}
	next.UpdatedAt = e.Time
	return &next
}

func (d *Delivery) fold(e events.Event) {
	switch data := e.Data.(type) {
	case events.DeliverySucceeded:
		d.Attempts++
		d.Bundle, d.Night, d.Connector = data.Bundle, data.Night, data.Connector
		d.Reference, d.Unconfirmed = data.Reference, false
		d.settle(events.DeliveryStateDelivered, "", "")
	case events.DeliveryDeferred:
		d.Attempts++
		d.Reason, d.Detail, d.Due = data.Reason, data.Detail, data.RetryAt
		d.Unconfirmed = d.Unconfirmed || data.Unconfirmed
		if d.FailingSince.IsZero() {
			d.FailingSince = e.Time
		}
	case events.DeliveryFailed:
		if d.State != events.DeliveryStateDelivered {
			d.Attempts++
		}
		d.Unconfirmed = d.Unconfirmed || data.Unconfirmed
		d.settle(events.DeliveryStateFailed, data.Reason, data.Detail)
	case events.DeliveryCancelled:
		d.Unconfirmed = d.Unconfirmed || data.Unconfirmed
		d.settle(events.DeliveryStateCancelled, data.Reason, "")
	case events.DeliveryRequeued:
		d.State = events.DeliveryStatePending
		d.Due, d.FirstDue = e.Time, e.Time
	}
}

func (d *Delivery) settle(state events.DeliveryState, reason events.Reason, detail string) {
	d.State, d.Reason, d.Detail = state, reason, detail
	d.Due, d.FailingSince = time.Time{}, time.Time{}
}

// Recipient is what the router remembers of one party on one alert.
type Recipient struct {
	// Active means that routing has reached the person, and has not dropped them since.
	Active bool `json:",omitempty"`
	// Follows means that the party became a recipient after the acknowledgement, and gets the alert's later notices.
	Follows bool `json:",omitempty"`
	// Reached lists the contacts that accepted a page.
	Reached []events.ContactID `json:",omitempty"`
	// Paged means that one of those pages was not an SLA's warning or breach.
	Paged bool `json:",omitempty"`
	// Unconfirmed lists the contacts that may have had a page, or whose last message about the key was an earlier alert's page.
	Unconfirmed []events.ContactID `json:",omitempty"`
	// Copied means that a team's shared channels have been sent a copy of the alert. Copies lists the contacts that accepted it, or may have.
	Copied bool               `json:",omitempty"`
	Copies []events.ContactID `json:",omitempty"`
	// Bundles lists the bundles that have carried the alert to the party.
	Bundles []events.DeliveryID `json:",omitempty"`
	// Unsettled lists the party's deliveries that are in State.Deliveries.
	Unsettled []events.DeliveryID `json:",omitempty"`
	// ReachedEarlier has what Reached had when the party last stopped being a recipient.
	ReachedEarlier []events.ContactID `json:",omitempty"`
}

// Unsettled returns the deliveries of an alert that the state holds.
func (s *State) Unsettled(alert events.AlertID) []*Delivery {
	var deliveries []*Delivery
	for _, recipient := range s.Recipients.In(alert).All() {
		deliveries = append(deliveries, s.UnsettledOf(recipient)...)
	}
	return deliveries
}

// UnsettledOf returns the deliveries of a recipient that the state holds.
func (s *State) UnsettledOf(recipient Recipient) []*Delivery {
	deliveries := make([]*Delivery, len(recipient.Unsettled))
	for i, id := range recipient.Unsettled {
		deliveries[i] = s.Deliveries.Get(id)
	}
	return deliveries
}

func (s *State) applyAnnouncement(e events.Event, id events.DeliveryID) {
	before := s.Deliveries.Get(id)
	delivery := before.With(e)
	s.countPending(events.Identity{}, before, delivery)
	if delivery != nil && delivery.Pending() {
		s.Deliveries.put(s.gen, id, delivery)
	} else {
		s.Deliveries.remove(s.gen, id)
	}
}

func (r *Recipient) receive(delivery *Delivery) {
	if delivery.Message == events.MessageCopy {
		r.Copies = union(r.Copies, delivery.Contact)
	}
	if delivery.Message.Pages() && r.Active {
		r.Reached = union(r.Reached, delivery.Contact)
		r.Paged = r.Paged || delivery.Message == events.MessagePage
	}
}

func (s *State) applyDelivery(e events.Event, about events.AboutDelivery) {
	alert := s.Alerts.Get(about.AlertID())
	before := s.Deliveries.Get(about.DeliveryID())
	delivery := before.With(e)
	if alert == nil || delivery == nil {
		return
	}
	s.countPending(alert.Identity, before, delivery)
	recipient := s.Recipients.In(alert.ID).Get(delivery.Party())
	recipient.Copied = recipient.Copied || delivery.Message == events.MessageCopy
	// A copy, and the notices that follow it, do not make a team a recipient of pages.
	activates := delivery.Message.Pages() || !recipient.Copied && delivery.Post == ""
	switch data := e.Data.(type) {
	case events.DeliverySkipped:
		recipient.Active = recipient.Active || activates
		recipient.Follows = recipient.Follows || data.Reason == events.ReasonAcknowledged
		if data.Reason == events.ReasonOtherHours {
			s.AwaitingContactHours.put(s.gen, alert.ID, present{})
		}
	case events.DeliveryQueued:
		recipient.Active = recipient.Active || activates
		recipient.Unsettled = with(recipient.Unsettled, delivery.ID)
		s.Deliveries.put(s.gen, delivery.ID, delivery)
	case events.DeliverySucceeded:
		recipient.receive(delivery)
		s.addToBundle(&recipient, delivery)
		if delivery.Message.Pages() && delivery.Channel.CallsBack() {
			s.Deliveries.put(s.gen, delivery.ID, delivery)
			s.Answerable.put(s.gen, delivery.Contact, delivery.ID, present{})
			break
		}
		recipient.Unsettled = without(recipient.Unsettled, func(id events.DeliveryID) bool { return id == delivery.ID })
		s.Deliveries.remove(s.gen, delivery.ID)
	default:
		if s.Answerable.In(delivery.Contact).Has(delivery.ID) {
			recipient.Reached = s.bounce(recipient, delivery)
		}
		if delivery.Unconfirmed && delivery.Message.Pages() && recipient.Active {
			recipient.Unconfirmed = union(recipient.Unconfirmed, delivery.Contact)
		}
		if delivery.Unconfirmed && delivery.Message == events.MessageCopy {
			recipient.receive(delivery)
		}
		s.Deliveries.put(s.gen, delivery.ID, delivery)
	}
	s.Recipients.put(s.gen, alert.ID, delivery.Party(), recipient)
	s.applyPost(e, delivery)
	if delivery.Message == events.MessageResolved {
		s.indexResolution(e, alert, delivery)
	}

	if !delivery.Pending() {
		s.endWait(e, alert.ID)
	}
}

// bounce takes back a page that its provider accepted, and returns the contacts that still count as reached.
func (s *State) bounce(recipient Recipient, delivery *Delivery) []events.ContactID {
	s.Answerable.remove(s.gen, delivery.Contact, delivery.ID)
	if slices.ContainsFunc(recipient.Unsettled, s.Answerable.In(delivery.Contact).Has) {
		return recipient.Reached
	}
	return without(recipient.Reached, func(id events.ContactID) bool { return id == delivery.Contact })
}
