package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// contacts returns a party's contacts. A user who has no contact gets the email address in their profile.
func (r Router) contacts(holder events.Holder) []projections.Contact {
	if contacts := r.state().Contacts.Get(holder.Party()); len(contacts) > 0 {
		return contacts
	}
	return r.profileEmail(holder)
}

func (r Router) profileEmail(holder events.Holder) []projections.Contact {
	if own, ok := r.state().Contact(holder, ""); ok && r.settings.Mail {
		return []projections.Contact{own}
	}
	return nil
}

func (r Router) usable(contact projections.Contact) bool {
	return r.settings.Serves(r.state(), contact)
}

// Serves reports whether the server, and the account, are set up for the contact's channel.
func (s Settings) Serves(state *projections.State, contact projections.Contact) bool {
	if contact.Channel == events.ChannelEmail {
		return s.Mail
	}
	return contact.Provider == "" || state.ConnectorFor(contact) != nil
}

func anyWants(contacts []projections.Contact, severity events.Severity) bool {
	return slices.ContainsFunc(contacts, func(c projections.Contact) bool { return c.Wants(severity) })
}

// moveToNextContact pages a party another way, after a contact has failed permanently or cannot be used at all.
func (r Router) moveToNextContact(id events.AlertID, to destination, message events.MessageType, failed events.ContactID) {
	recipient := r.recipient(id, to.Party())
	var next *projections.Delivery
	for _, d := range r.state().UnsettledOf(recipient) {
		delayed := isPendingPage(d) && d.Repeat == 0 && d.Attempts == 0 && d.Due.After(r.draft.Now)
		if delayed && (next == nil || d.Due.Before(next.Due)) {
			next = d
		}
	}
	if next != nil {
		r.emit(events.DeliveryRequeued{DeliveryRef: next.Ref()})
		return
	}
	// If another contact has accepted this alert's page, the person has been reached already.
	if !slices.ContainsFunc(recipient.Reached, func(c events.ContactID) bool { return c != failed }) {
		r.tryOtherContacts(id, to, message, true)
	}
}

// tryOtherContacts pages someone who has not been reached on their untried contacts. The email address in their profile is the last resort.
func (r Router) tryOtherContacts(id events.AlertID, to destination, message events.MessageType, skipDelays bool) {
	alert := r.alert(id)
	if reason := r.whyNotPaged(alert, to.Holder, r.contacts(to.Holder), message); reason != "" {
		if reason == events.ReasonOtherHours {
			r.watchContacts(r.contacts(to.Holder))
		}
		return
	}
	for _, contacts := range [][]projections.Contact{r.state().Contacts.Get(to.Party()), r.profileEmail(to.Holder)} {
		for _, contact := range contacts {
			if skipDelays {
				contact.Delay = 0
			}
			if r.wants(contact, alert.Severity) && r.usable(contact) && !r.tried(id, to.Party(), contact.ID) {
				r.queue(id, to, contact, message, contact.Delay)
			}
		}
		if r.awaitsPage(r.recipient(id, to.Party())) {
			return
		}
	}
}

func (r Router) tried(id events.AlertID, party events.Party, contact events.ContactID) bool {
	return slices.ContainsFunc(r.state().UnsettledOf(r.recipient(id, party)), func(d *projections.Delivery) bool {
		return isPage(d) && d.Contact == contact && d.State != events.DeliveryStateCancelled
	})
}

// awaitsPage leaves repeats out, so that a call that nobody answers still moves on to the next contact and the next step.
func (r Router) awaitsPage(recipient projections.Recipient) bool {
	return slices.ContainsFunc(r.state().UnsettledOf(recipient), func(d *projections.Delivery) bool { return isPendingPage(d) && d.Repeat == 0 })
}
