package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// checkRoutable runs after every change to an alert's recipients. It skips a step that reaches nobody,
// sets or clears the unroutable mark, and gives an alert that reaches nobody to the fallback.
func (r Router) checkRoutable(id events.AlertID) {
	r.acknowledgeIfComplete(r.alert(id))
	alert := r.alert(id)
	if alert.State == events.StateResolved || r.skipStepIfUnreached(alert) {
		return
	}
	// Reaching the fallback does not count, since the alert's routing still needs fixing.
	why := r.whyUnreached(alert, alert.OwnTargets())
	if why == "" {
		if alert.Unroutable != "" {
			r.emit(events.AlertRoutable{Alert: id})
		}
		return
	}
	if alert.State != events.StateTriggered || alert.Held() {
		return
	}
	if alert.Unroutable == "" {
		r.emit(events.AlertUnroutable{Alert: id, Reason: why})
		defer r.releaseDependents(alert)
	}
	if fallback := r.state().Account.Fallback; fallback != (events.Target{}) && fallback != alert.Fallback {
		r.emit(events.AlertFellBack{Alert: id, Target: fallback})
		r.reviewAll(id, events.ReasonReassigned)
		r.pageNewRecipients(id, fallback)
	}
}

// whyUnreached returns why the targets have reached nobody. The reason is empty if someone has been paged, or still may be.
func (r Router) whyUnreached(alert *projections.Alert, targets []events.Target) events.Reason {
	why := events.ReasonNoRecipients
	for party, recipient := range r.state().Recipients.In(alert.ID).All() {
		if !recipient.Active || len(Paths(r.state(), targets, r.state().Holder(party))) == 0 {
			continue
		}
		why = events.ReasonUndelivered
		follows := recipient.Follows && alert.State == events.StateAcknowledged || alert.ConfirmedBy(events.UserID(party))
		if len(recipient.Reached) > 0 || follows || r.awaitsPage(recipient) {
			return ""
		}
	}
	return why
}
