package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// wants reports whether a contact is for a severity, and is within its hours when a page would go out.
func (r Router) wants(contact projections.Contact, severity events.Severity) bool {
	return contact.Wants(severity) && InHours(r.state(), contact.Hours, contact.Delay.After(r.draft.Now))
}

func (r Router) inHoursNow(contact projections.Contact) bool {
	return InHours(r.state(), contact.Hours, r.draft.Now)
}

// whyNoContactNow is like whyNoContact, and also considers the contacts' hours.
func (r Router) whyNoContactNow(contacts []projections.Contact, severity events.Severity) events.Reason {
	reason := whyNoContact(contacts, severity)
	if reason == "" && !slices.ContainsFunc(contacts, func(c projections.Contact) bool { return r.wants(c, severity) }) {
		return events.ReasonOtherHours
	}
	return reason
}

// watchContacts plans a check for when the hours of one of the contacts next begin or end.
func (r Router) watchContacts(contacts []projections.Contact) {
	for _, contact := range contacts {
		if contact.Hours != (events.Hours{}) {
			r.watchHours(contact.Hours)
		}
	}
}

// pageContactsInHours pages the recipients who were skipped for their contacts' hours, if those hours have begun.
func (r Router) pageContactsInHours(id events.AlertID) {
	if resolving(r.alert(id)) {
		return
	}
	for _, party := range r.state().Recipients.In(id).Keys() {
		if recipient := r.recipient(id, party); recipient.Active && len(recipient.Reached) == 0 {
			r.review(id, r.state().Holder(party), events.ReasonRemoved)
		}
	}
	r.checkRoutable(id)
}

// NextTimeWithoutContact returns the first time in a period at which all of a party's contacts for a severity are outside their hours, or zero.
func NextTimeWithoutContact(state *projections.State, party events.Party, severity events.Severity, from, to time.Time) time.Time {
	contacts := filter(state.Contacts.Get(party), func(c projections.Contact) bool { return c.Wants(severity) })
	if len(contacts) == 0 || slices.ContainsFunc(contacts, func(c projections.Contact) bool { return c.Hours == events.Hours{} }) {
		return time.Time{}
	}
	for at := from; at.Before(to); {
		if !slices.ContainsFunc(contacts, func(c projections.Contact) bool { return InHours(state, c.Hours, at) }) {
			return at
		}
		next := forever
		for _, contact := range contacts {
			next = earliest(next, nextChange(state, contact.Hours, at))
		}
		at = next
	}
	return time.Time{}
}
