package routing

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// admit pages those members of one of the alert's targets who are not its recipients yet.
func (r Router) admit(id events.AlertID, target events.Target) {
	for _, person := range r.expand(id, []events.Target{target}) {
		if !r.recipient(id, person.user).Active {
			r.page(id, person, events.MessagePage)
		}
	}
}

func (r Router) reviewAll(id events.AlertID, reason events.Reason) {
	for _, user := range r.state().Recipients.In(id).Keys() {
		if r.recipient(id, user).Active {
			r.review(id, user, reason)
		}
	}
}

// review squares what the alert has done about one person with where they stand now.
// The reason is the one to give if no path leads to them any longer.
func (r Router) review(id events.AlertID, userID events.UserID, reason events.Reason) {
	alert, recipient := r.alert(id), r.recipient(id, userID)
	open := alert.State != events.StateResolved
	unsettled := r.state().UnsettledOf(recipient)
	via := paths(r.state(), alert.AllTargets(), userID)
	switch {
	case len(via) == 0:
		r.cancel(unsettled, reason, anyDelivery)
		if recipient.Active && open {
			r.emit(events.RecipientDropped{Alert: id, User: userID, Reason: reason})
		}
	case !recipient.Active:
		if open {
			r.page(id, reach{userID, via}, events.MessagePage)
		}
	case !authz.Of(r.state(), userID).SeesAlert(alert):
		r.cancel(unsettled, events.ReasonNoAccess, anyDelivery)
	default:
		user := r.state().Users.Get(userID)
		r.cancel(unsettled, events.ReasonContactDeleted, func(d *projections.Delivery) bool {
			_, exists := Contact(user, d.Contact)
			return !exists
		})
		if alert.State == events.StateTriggered && len(recipient.Reached) == 0 {
			r.tryOtherContacts(id, reach{userID, via}, events.MessagePage, false)
		}
	}
}

// tryOtherContacts pages someone who has not been reached on the contacts that are untried. Their own
// mail address is the last resort. With hurry set, the contacts' delays are not kept.
func (r Router) tryOtherContacts(id events.AlertID, person reach, message events.MessageType, hurry bool) {
	user := r.state().Users.Get(person.user)
	for _, contacts := range [][]projections.Contact{user.Contacts, r.ownMail(user)} {
		for _, contact := range contacts {
			if r.usable(contact) && !r.tried(id, user.ID, contact.ID) {
				if hurry {
					contact.Delay = 0
				}
				r.queue(id, person, contact, message, contact.Delay)
			}
		}
		if r.awaitsPage(r.recipient(id, user.ID)) {
			return
		}
	}
}

func (r Router) tried(id events.AlertID, user events.UserID, contact events.ContactID) bool {
	return slices.ContainsFunc(r.state().UnsettledOf(r.recipient(id, user)), func(d *projections.Delivery) bool {
		return isPage(d) && d.Contact == contact && d.State != events.DeliveryStateCancelled
	})
}

func (r Router) awaitsPage(recipient projections.Recipient) bool {
	return slices.ContainsFunc(r.state().UnsettledOf(recipient), isPendingPage)
}
