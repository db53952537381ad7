package routing

import (
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// route pages the current members of some of an alert's targets.
func (r Router) route(id events.AlertID, targets []events.Target, message events.MessageType) {
	for _, person := range r.expand(id, targets) {
		r.page(id, person, message)
	}
	r.checkReach(id)
}

// expand is the package's expand, and records each target that is gone.
func (r Router) expand(id events.AlertID, targets []events.Target) []reach {
	reached, gone := expand(r.state(), targets)
	for _, target := range gone {
		r.unresolved(id, target)
	}
	return reached
}

func (r Router) unresolved(id events.AlertID, target events.Target) {
	r.emit(events.TargetUnresolved{Alert: id, Target: target, Placeholder: Describe(r.state(), target).Name})
}

// page queues a message on each of a person's contacts, or records why not.
func (r Router) page(id events.AlertID, person reach, message events.MessageType) {
	alert := r.alert(id)
	user := r.state().Users.Get(person.user)
	contacts := r.contacts(user)
	switch {
	case !authz.Of(r.state(), user.ID).SeesAlert(alert):
		r.skip(id, person, projections.Contact{}, message, events.ReasonNoAccess)
		return
	case alert.State == events.StateAcknowledged && message == events.MessagePage:
		r.skip(id, person, projections.Contact{}, message, events.ReasonAcknowledged)
		return
	case len(contacts) == 0:
		r.skip(id, person, projections.Contact{}, message, events.ReasonNoContact)
		return
	}
	for _, contact := range contacts {
		switch {
		case !r.usable(contact):
			r.skip(id, person, contact, message, events.ReasonChannelOff)
		case message != events.MessagePage || r.makeWayForPage(id, user.ID, contact.ID):
			r.queue(id, person, contact, message, contact.Delay)
		}
	}
}

// makeWayForPage reports whether a contact needs a new page. One that is waiting for its time will
// carry the latest news anyway. One that is due may have left already, and is replaced.
func (r Router) makeWayForPage(id events.AlertID, user events.UserID, contact events.ContactID) bool {
	for _, d := range r.state().UnsettledOf(r.recipient(id, user)) {
		if d.Pending() && d.Contact == contact && d.Message == events.MessagePage {
			if d.Due.After(r.draft.Now) {
				return false
			}
			r.emit(events.DeliveryCancelled{DeliveryRef: d.Ref(), Reason: events.ReasonPagedAgain})
		}
	}
	return true
}

// contacts returns the user's contacts, or for someone who has none their own mail address.
func (r Router) contacts(user *projections.User) []projections.Contact {
	if len(user.Contacts) > 0 {
		return user.Contacts
	}
	return r.ownMail(user)
}

func (r Router) ownMail(user *projections.User) []projections.Contact {
	if user.Email == "" || !r.settings.Mail {
		return nil
	}
	return []projections.Contact{{ContactSettings: events.ContactSettings{Channel: events.ChannelEmail}}}
}

func (r Router) usable(contact projections.Contact) bool {
	return contact.Channel != events.ChannelEmail || r.settings.Mail
}

// Contact returns where a delivery goes, as the user has it now. It reports false if that is gone.
func Contact(user *projections.User, id events.ContactID) (projections.Contact, bool) {
	if id != "" {
		return user.Contact(id)
	}
	own := events.ContactSettings{Channel: events.ChannelEmail, Address: user.Email}
	return projections.Contact{ContactSettings: own}, user.Email != ""
}

func (r Router) queue(id events.AlertID, person reach, contact projections.Contact, message events.MessageType, delay events.Duration) {
	var notBefore time.Time
	if delay > 0 {
		notBefore = delay.After(r.draft.Now)
	}
	r.emit(events.DeliveryQueued{
		DeliveryRef: r.newDelivery(id), Addressee: addressee(person, contact), Message: message, NotBefore: notBefore,
	})
}

func (r Router) skip(id events.AlertID, person reach, contact projections.Contact, message events.MessageType, reason events.Reason) {
	r.emit(events.DeliverySkipped{
		DeliveryRef: r.newDelivery(id), Addressee: addressee(person, contact), Message: message, Reason: reason,
	})
}

func (r Router) newDelivery(id events.AlertID) events.DeliveryRef {
	return events.DeliveryRef{Alert: id, Delivery: events.DeliveryID(r.draft.NewID())}
}

func addressee(person reach, contact projections.Contact) events.Addressee {
	return events.Addressee{User: person.user, Contact: contact.ID, Channel: contact.Channel, Via: person.via}
}

// cancel withdraws those of the deliveries that are pending and match.
func (r Router) cancel(deliveries []*projections.Delivery, reason events.Reason, match func(*projections.Delivery) bool) {
	for _, delivery := range deliveries {
		if delivery.Pending() && match(delivery) {
			r.emit(events.DeliveryCancelled{DeliveryRef: delivery.Ref(), Reason: reason})
		}
	}
}

func isPage(d *projections.Delivery) bool { return d.Message.Pages() }

func isPendingPage(d *projections.Delivery) bool { return d.Pending() && isPage(d) }

func anyDelivery(*projections.Delivery) bool { return true }
