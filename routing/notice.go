package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// notifyAll sends a notice to everyone who was paged or follows the alert, and is still a recipient.
func (r Router) notifyAll(id events.AlertID, message events.MessageType) {
	for _, party := range r.state().Recipients.In(id).Keys() {
		if recipient := r.recipient(id, party); len(recipient.Reached) > 0 || recipient.Follows {
			holder := r.state().Holder(party)
			r.notify(id, holder, r.noticeContacts(holder, recipient, r.alert(id).Severity), message)
		}
	}
}

// noticeContacts are those that accepted the page, so a notice cannot arrive where the page has not.
func (r Router) noticeContacts(holder events.Holder, recipient projections.Recipient, severity events.Severity) (contacts []projections.Contact) {
	for _, reached := range recipient.Reached {
		if contact, ok := r.state().Contact(holder, reached); ok {
			contacts = append(contacts, contact)
		}
	}
	if len(contacts) == 0 {
		contacts = filtered(r.contacts(holder), func(c projections.Contact) bool { return c.Delay == 0 && c.Wants(severity) })
	}
	// Nobody is rung up with a notice. A voice contact gets it as a text, and only for lack of another way.
	return preferring(contacts, notVoice)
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
