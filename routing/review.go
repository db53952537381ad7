package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// admit pages those members of one of the alert's targets who are not its recipients yet.
func (r Router) admit(id events.AlertID, target events.Target) {
	for _, to := range r.expandFor(id, []events.Target{target}) {
		if !r.recipient(id, to.Party()).Active {
			r.page(id, to, events.MessagePage)
		}
	}
}

func (r Router) reviewAll(id events.AlertID, reason events.Reason) {
	for _, party := range r.state().Recipients.In(id).Keys() {
		if r.recipient(id, party).Active {
			r.review(id, r.state().Holder(party), reason)
		}
	}
}

// review squares what the alert has done about one party with where they stand now.
// The reason is the one to give if no path leads to them any longer.
func (r Router) review(id events.AlertID, holder events.Holder, reason events.Reason) {
	alert, recipient := r.alert(id), r.recipient(id, holder.Party())
	open := alert.State != events.StateResolved
	unsettled := r.state().UnsettledOf(recipient)
	via := Paths(r.state(), alert.AllTargets(), holder)
	if open {
		r.admitOnCall(id, reach{holder, via})
		alert = r.alert(id)
	}
	switch {
	case len(via) == 0:
		r.cancel(unsettled, reason, anyDelivery)
		if recipient.Active && open {
			r.emit(events.RecipientDropped{Alert: id, Holder: holder, Reason: reason})
		}
	case !recipient.Active:
		if open {
			r.page(id, reach{holder, via}, events.MessagePage)
		}
	case !r.mayOpen(holder, alert):
		r.cancel(unsettled, events.ReasonNoAccess, anyDelivery)
	default:
		r.cancel(unsettled, events.ReasonContactDeleted, func(d *projections.Delivery) bool {
			_, exists := r.state().Contact(holder, d.Contact)
			return !exists
		})
		if (alert.State == events.StateTriggered || open && r.called(alert, holder)) && len(recipient.Reached) == 0 {
			r.tryOtherContacts(id, reach{holder, via}, events.MessagePage, false)
		}
	}
}
