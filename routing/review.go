package routing

import (
	"cmp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// pageNewRecipients pages the members of some of the alert's targets who are not its recipients yet.
func (r Router) pageNewRecipients(id events.AlertID, targets ...events.Target) {
	for _, to := range r.expandFor(id, targets) {
		if !r.recipient(id, to.Party()).Active {
			r.page(id, to, events.MessagePage)
		}
	}
}

func (r Router) reviewAll(id events.AlertID, reason events.Reason) {
	for _, party := range r.state().Recipients.In(id).Keys() {
		if recipient := r.recipient(id, party); recipient.Active || recipient.Copied {
			r.review(id, r.state().Holder(party), reason)
		}
	}
}

// review brings an alert's deliveries to one party in line with the party's current membership, access and contacts.
// reason is recorded if no target leads to the party any longer.
func (r Router) review(id events.AlertID, holder events.Holder, reason events.Reason) {
	alert := r.alert(id)
	recipient := r.recipient(id, holder.Party())
	open := alert.State != events.StateResolved
	unsettled := r.state().UnsettledOf(recipient)
	via := Paths(r.state(), PagedTargets(r.state(), alert), holder)
	if open {
		r.grantOnCallAccess(id, destination{holder, via})
		alert = r.alert(id)
	}
	switch {
	case len(via) == 0:
		r.cancel(unsettled, reason, func(d *projections.Delivery) bool {
			_, exists := r.state().Contact(holder, d.Contact)
			if d.Message == events.MessageEdit {
				return postOutdated(r.state(), d)
			}
			return isPage(d) || !exists || !r.getsCopies(alert, holder)
		})
		if recipient.Active && open {
			r.emit(events.RecipientDropped{Alert: id, Holder: holder, Reason: reason})
		}
	case !recipient.Active:
		if open {
			r.page(id, destination{holder, via}, events.MessagePage)
		}
	case !r.mayOpen(holder, alert):
		r.cancel(unsettled, events.ReasonNoAccess, anyDelivery)
	default:
		r.cancel(unsettled, events.ReasonContactDeleted, func(d *projections.Delivery) bool {
			_, exists := r.state().Contact(holder, d.Contact)
			return !exists
		})
		r.cancelUnwantedRepeats(alert, unsettled)
		// The party may have lost its only path that nothing holds: a target without a calendar, or a team that was added as a responder.
		if (alert.Held() || waitsForCalendar(r.state(), alert, holder)) && !r.isAwaitedResponder(alert, holder) {
			r.cancel(r.state().UnsettledOf(r.recipient(id, holder.Party())), cmp.Or(alert.Hold.Reason, events.ReasonCalendar), isPage)
		}
		stillPaging := alert.State == events.StateTriggered || open && r.isAwaitedResponder(alert, holder)
		if stillPaging && len(recipient.Reached) == 0 {
			r.tryOtherContacts(id, destination{holder, via}, events.MessagePage, false)
		}
	}
}
