package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// checkReach keeps the unroutable mark true, and gives an alert that reaches nobody to the fallback.
func (r Router) checkReach(id events.AlertID) {
	alert := r.alert(id)
	if alert.State == events.StateResolved {
		return
	}
	why := r.whyUnreached(alert)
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
		defer r.freeDependants(alert)
	}
	if fallback := r.state().Account.Fallback; fallback != (events.Target{}) && fallback != alert.Fallback {
		r.emit(events.AlertFellBack{Alert: id, Target: fallback})
		r.reviewAll(id, events.ReasonReassigned)
		r.admit(id, fallback)
	}
}

// whyUnreached returns no reason if the alert's own targets lead to someone who has been paged or
// still may be. The fallback does not count: the alert's routing needs mending all the same.
func (r Router) whyUnreached(alert *projections.Alert) events.Reason {
	why := events.ReasonNoRecipients
	own := alert.OwnTargets()
	for party, recipient := range r.state().Recipients.In(alert.ID).All() {
		if !recipient.Active || len(paths(r.state(), own, r.state().Holder(party))) == 0 {
			continue
		}
		why = events.ReasonUndelivered
		follows := recipient.Follows && alert.State == events.StateAcknowledged
		if len(recipient.Reached) > 0 || follows || r.awaitsPage(recipient) {
			return ""
		}
	}
	return why
}
