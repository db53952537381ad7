package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// notifyAll sends a notice to everyone who was or may have been paged, got a copy, or follows the alert, and is still a recipient.
func (r Router) notifyAll(id events.AlertID, message events.MessageType) {
	for _, party := range r.state().Recipients.In(id).Keys() {
		recipient := r.recipient(id, party)
		if len(recipient.Reached)+len(recipient.Unconfirmed)+len(recipient.Copies) > 0 || recipient.Follows {
			holder := r.state().Holder(party)
			contacts := r.noticeContacts(holder, recipient, r.alert(id).Severity)
			r.notify(id, holder, contacts, message)
		}
	}
}

// noticeContacts returns the contacts that got or may have got the page, so that a notice does not arrive without its page.
func (r Router) noticeContacts(holder events.Holder, recipient projections.Recipient, severity events.Severity) (contacts []projections.Contact) {
	for _, id := range union(union(recipient.Reached, recipient.Unconfirmed...), recipient.Copies...) {
		if contact, ok := r.state().Contact(holder, id); ok && r.inHoursNow(contact) {
			contacts = append(contacts, contact)
		}
	}
	if len(contacts) == 0 {
		immediate := filter(r.contacts(holder), func(c projections.Contact) bool { return c.Delay == 0 && r.wants(c, severity) })
		return preferring(immediate, notVoice)
	}
	// A notice is never a call. A voice contact gets it as a text, unless another contact is known to work or has the same number.
	return filter(contacts, func(c projections.Contact) bool {
		return notVoice(c) || !slices.ContainsFunc(contacts, func(other projections.Contact) bool {
			return notVoice(other) && (slices.Contains(recipient.Reached, other.ID) || other.AddressDigest == c.AddressDigest)
		})
	})
}

// supersedeResolutions cancels the resolution notices of earlier alerts with the same key, which must not arrive after the new page.
func (r Router) supersedeResolutions(id events.AlertID, party events.Party) {
	for _, notice := range r.state().PendingResolutions(r.alert(id).Identity, party) {
		r.emit(events.DeliveryCancelled{DeliveryRef: notice.Ref(), Reason: events.ReasonPagedAgain, Successor: id})
	}
}

// notifyLate sends the missed notice for a page that turns out to have arrived after its alert's notices went out.
func (r Router) notifyLate(page *projections.Delivery) {
	alert := r.alert(page.Alert)
	if alert.State == events.StateTriggered {
		return
	}
	message := events.MessageResolved
	if alert.State == events.StateAcknowledged {
		message = events.MessageAcknowledged
	}
	contacts := r.noticeContacts(page.Holder, r.recipient(alert.ID, page.Party()), alert.Severity)
	contacts = filter(contacts, func(c projections.Contact) bool { return c.ID == page.Contact })
	r.notify(alert.ID, page.Holder, contacts, message)
	if open := r.state().OpenAlert(alert.Identity); open != nil && r.recipient(open.ID, page.Party()).Active {
		r.supersedeResolutions(open.ID, page.Party())
	}
}

func notVoice(contact projections.Contact) bool { return contact.Channel != events.ChannelVoice }

func (r Router) notify(id events.AlertID, holder events.Holder, contacts []projections.Contact, message events.MessageType) {
	via, ok := r.allowedPaths(id, holder)
	if !ok {
		return
	}
	for _, contact := range contacts {
		// A post is edited instead.
		if _, posted := LatestPost(r.state(), r.alert(id), contact.ID); r.usable(contact) && !posted {
			r.queue(id, destination{holder, via}, contact, message, 0)
		}
	}
}

// allowedPaths returns the alert's targets that lead to a party, and whether the party may be sent the alert.
func (r Router) allowedPaths(id events.AlertID, holder events.Holder) ([]events.Target, bool) {
	alert := r.alert(id)
	via := Paths(r.state(), PagedTargets(r.state(), alert), holder)
	if len(via) == 0 && r.getsCopies(alert, holder) {
		via = []events.Target{holder.Team.Target()}
	}
	return via, len(via) > 0 && r.mayOpen(holder, alert)
}
