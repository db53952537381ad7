package routing

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// notifyAll sends a notice to everyone who was paged or follows the alert, and is still a recipient.
// It goes to the contacts that accepted the page, so it cannot arrive where the page has not.
func (r Router) notifyAll(id events.AlertID, message events.MessageType) {
	for _, userID := range r.state().Recipients.In(id).Keys() {
		recipient := r.recipient(id, userID)
		if len(recipient.Reached) == 0 && !recipient.Follows {
			continue
		}
		user := r.state().Users.Get(userID)
		var contacts []projections.Contact
		for _, reached := range recipient.Reached {
			if contact, ok := Contact(user, reached); ok {
				contacts = append(contacts, contact)
			}
		}
		if len(contacts) == 0 {
			contacts = slices.DeleteFunc(slices.Clone(r.contacts(user)), func(c projections.Contact) bool { return c.Delay > 0 })
		}
		r.notify(id, userID, contacts, message)
	}
}

func (r Router) notify(id events.AlertID, user events.UserID, contacts []projections.Contact, message events.MessageType) {
	via, ok := r.standing(id, user)
	if !ok {
		return
	}
	for _, contact := range contacts {
		if r.usable(contact) {
			r.queue(id, reach{user, via}, contact, message, 0)
		}
	}
}

// standing returns the paths from the alert to the user, and whether they may be sent it.
func (r Router) standing(id events.AlertID, user events.UserID) ([]events.Target, bool) {
	alert := r.alert(id)
	via := paths(r.state(), alert.AllTargets(), user)
	return via, len(via) > 0 && authz.Of(r.state(), user).SeesAlert(alert)
}
