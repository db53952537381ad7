package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// route pages the current members, and the shared channels, of some of an alert's targets.
func (r Router) route(id events.AlertID, targets []events.Target, message events.MessageType) {
	for _, to := range r.expandFor(id, targets) {
		r.page(id, to, message)
	}
	r.checkRoutable(id)
}

// expandFor expands targets, and records each deleted target on the alert.
func (r Router) expandFor(id events.AlertID, targets []events.Target) []destination {
	r.trackNextOnCall(targets)
	reached, gone := expand(r.state(), targets)
	for _, target := range gone {
		r.recordUnresolved(id, target)
	}
	for _, target := range targets {
		if schedule := r.state().Schedules.Live(events.ScheduleID(target.ID)); schedule != nil && r.state().OnCall(schedule.ID) == "" {
			for _, user := range newRota(r.state(), schedule).deletedUsers(r.draft.Now) {
				r.recordUnresolved(id, user.Target())
			}
		}
	}
	return reached
}

func (r Router) recordUnresolved(id events.AlertID, target events.Target) {
	r.emit(events.TargetUnresolved{Alert: id, Target: target, Placeholder: Describe(r.state(), target).Name})
}

// page queues a message on each of a party's contacts, or records why not.
func (r Router) page(id events.AlertID, to destination, message events.MessageType) {
	r.grantOnCallAccess(id, to)
	alert := r.alert(id)
	contacts := r.contacts(to.Holder)
	if reason := r.whyNotPaged(alert, to.Holder, contacts, message); reason != "" {
		r.skip(id, to, projections.Contact{}, message, reason)
		if reason == events.ReasonOtherHours {
			r.watchContacts(contacts)
		}
		return
	}
	for _, contact := range contacts {
		switch {
		case !r.wants(contact, alert.Severity):
		case !r.usable(contact):
			r.skip(id, to, contact, message, events.ReasonChannelOff)
		case message != events.MessagePage || r.prepareForPage(id, to.Party(), contact.ID):
			r.queue(id, to, contact, message, contact.Delay)
		}
	}
	// If a contact without a delay cannot be used, the person must not have to wait for a delayed contact.
	if slices.ContainsFunc(contacts, func(c projections.Contact) bool { return r.wants(c, alert.Severity) && c.Delay == 0 && !r.usable(c) }) {
		r.moveToNextContact(id, to, message, "")
	}
}

func (r Router) whyNotPaged(alert *projections.Alert, holder events.Holder, contacts []projections.Contact, message events.MessageType) events.Reason {
	if !r.mayOpen(holder, alert) {
		return events.ReasonNoAccess
	}
	if reason := r.whyNotNeeded(alert, holder, message); reason != "" {
		return reason
	}
	return r.whyNoContactNow(contacts, alert.Severity)
}

func whyNoContact(contacts []projections.Contact, severity events.Severity) events.Reason {
	switch {
	case len(contacts) == 0:
		return events.ReasonNoContact
	case !anyWants(contacts, severity):
		return events.ReasonOtherSeverity
	}
	return ""
}

// whyNotNeeded returns the reason that the alert need not page a party now, or the empty reason.
func (r Router) whyNotNeeded(alert *projections.Alert, holder events.Holder, message events.MessageType) events.Reason {
	switch {
	case r.isAwaitedResponder(alert, holder):
		return ""
	case message == events.MessagePage && (alert.State == events.StateAcknowledged || alert.ConfirmedBy(holder.User)):
		return events.ReasonAcknowledged
	case slices.Contains(alert.ShadowsAcknowledged, holder.User) && OnlyShadows(r.state(), alert, holder.User):
		return events.ReasonAcknowledged
	case !alert.Held() && waitsForCalendar(r.state(), alert, holder):
		return events.ReasonCalendar
	}
	return alert.Hold.Reason
}

// mayOpen reports whether the holder may see the alert. A shared channel always may, since it gets only alerts that target its team.
func (r Router) mayOpen(holder events.Holder, alert *projections.Alert) bool {
	return holder.Team != "" || authz.Of(r.state(), holder.User).SeesAlert(alert)
}

// prepareForPage reports whether a contact needs a new page. A page that is not due yet will carry the
// latest content anyway. A page that is due may have been sent already, so it is cancelled and replaced. So is a repeat.
func (r Router) prepareForPage(id events.AlertID, party events.Party, contact events.ContactID) bool {
	for _, d := range r.state().UnsettledOf(r.recipient(id, party)) {
		if d.Pending() && d.Contact == contact && d.Message == events.MessagePage {
			if d.Due.After(r.draft.Now) && d.Repeat == 0 {
				return false
			}
			r.withdraw(d, events.ReasonPagedAgain)
		}
	}
	return true
}

func (r Router) queue(id events.AlertID, to destination, contact projections.Contact, message events.MessageType, delay events.Duration) {
	var notBefore time.Time
	if delay > 0 {
		notBefore = delay.After(r.draft.Now)
	}
	r.emit(events.DeliveryQueued{
		DeliveryRef: r.newDelivery(id), Addressee: addressee(to, contact), Message: message, NotBefore: notBefore,
		Again: message == events.MessagePage && r.pagedBefore(id, to.Party(), contact.ID),
	})
	if message.Pages() {
		r.supersedeResolutions(id, to.Party())
	}
}

func (r Router) skip(id events.AlertID, to destination, contact projections.Contact, message events.MessageType, reason events.Reason) {
	r.emit(events.DeliverySkipped{
		DeliveryRef: r.newDelivery(id), Addressee: addressee(to, contact), Message: message, Reason: reason,
	})
}

func (r Router) newDelivery(id events.AlertID) events.DeliveryRef {
	return events.DeliveryRef{Alert: id, Delivery: events.DeliveryID(r.draft.NewID())}
}

func addressee(to destination, contact projections.Contact) events.Addressee {
	return events.Addressee{Holder: to.Holder, Contact: contact.ID, Channel: contact.Channel, Via: to.via}
}

// cancel withdraws the pending deliveries that match.
func (r Router) cancel(deliveries []*projections.Delivery, reason events.Reason, match func(*projections.Delivery) bool) {
	for _, delivery := range deliveries {
		if delivery.Pending() && match(delivery) {
			r.withdraw(delivery, reason)
		}
	}
}

func (r Router) withdraw(delivery *projections.Delivery, reason events.Reason) {
	r.emit(events.DeliveryCancelled{DeliveryRef: delivery.Ref(), Reason: reason, Unconfirmed: r.mayHaveBeenSent(delivery)})
}

// mayHaveBeenSent reports whether a page or a copy may have been sent with no outcome in the log.
func (r Router) mayHaveBeenSent(delivery *projections.Delivery) bool {
	return (isPage(delivery) || isCopy(delivery)) && r.draft.MayHaveLeft != nil && r.draft.MayHaveLeft(delivery.ID)
}

func isPage(d *projections.Delivery) bool { return d.Message.Pages() }

func isPendingPage(d *projections.Delivery) bool { return d.Pending() && isPage(d) }

func anyDelivery(*projections.Delivery) bool { return true }
