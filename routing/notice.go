package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// notifyAll sends a notice to everyone who was or may have been paged, or follows the alert, and is still a recipient.
func (r Router) notifyAll(id events.AlertID, message events.MessageType) {
	for _, party := range r.state().Recipients.In(id).Keys() {
		if recipient := r.recipient(id, party); len(recipient.Reached)+len(recipient.Unconfirmed) > 0 || recipient.Follows {
			holder := r.state().Holder(party)
			r.notify(id, holder, r.noticeContacts(holder, recipient, r.alert(id).Severity), message)
		}
	}
}

// noticeContacts are those that have or may have had the page, so a notice does not arrive where the page cannot have.
func (r Router) noticeContacts(holder events.Holder, recipient projections.Recipient, severity events.Severity) (contacts []projections.Contact) {
	for _, id := range added(recipient.Reached, recipient.Unconfirmed...) {
		if contact, ok := r.state().Contact(holder, id); ok {
			contacts = append(contacts, contact)
		}
	}
	if len(contacts) == 0 {
		return preferring(filtered(r.contacts(holder), func(c projections.Contact) bool { return c.Delay == 0 && c.Wants(severity) }), notVoice)
	}
	// Nobody is rung up with a notice. A voice contact gets it as a text, unless another is known to work or has the same number.
	return filtered(contacts, func(c projections.Contact) bool {
		return notVoice(c) || !slices.ContainsFunc(contacts, func(other projections.Contact) bool {
			return notVoice(other) && (slices.Contains(recipient.Reached, other.ID) || other.AddressDigest == c.AddressDigest)
		})
	})
}

// supersedeResolutions keeps a party that is being paged from being told afterwards that an earlier alert with the key is resolved.
func (r Router) supersedeResolutions(id events.AlertID, party events.Party) {
	for _, notice := range r.state().PendingResolutions(r.alert(id).Identity, party) {
		r.emit(events.DeliveryCancelled{DeliveryRef: notice.Ref(), Reason: events.ReasonPagedAgain, Successor: id})
	}
}

// notifyLate follows a page that turns out to have arrived after its alert's notices went out.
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
	r.notify(alert.ID, page.Holder, filtered(contacts, func(c projections.Contact) bool { return c.ID == page.Contact }), message)
	if open := r.state().OpenAlert(alert.Identity); open != nil && r.recipient(open.ID, page.Party()).Active {
		r.supersedeResolutions(open.ID, page.Party())
	}
}

func notVoice(contact projections.Contact) bool { return contact.Channel != events.ChannelVoice }

func (r Router) notify(id events.AlertID, holder events.Holder, contacts []projections.Contact, message events.MessageType) {
	via, ok := r.standing(id, holder)
	if !ok {
		return
	}
	for _, contact := range contacts {
		if r.usable(contact) {
			r.queue(id, reach{holder, via}, contact, message, 0)
		}
	}
}

// standing returns the paths from the alert to a party, and whether they may be sent it.
func (r Router) standing(id events.AlertID, holder events.Holder) ([]events.Target, bool) {
	alert := r.alert(id)
	via := Paths(r.state(), alert.AllTargets(), holder)
	return via, len(via) > 0 && r.mayOpen(holder, alert)
}
