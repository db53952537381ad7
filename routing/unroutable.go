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
	if alert.State == events.StateResolved || r.skipUnreachedStep(alert) {
		return
	}
	// Reaching the fallback does not count, since the alert's routing still needs fixing.
	why := r.whyUnreached(alert, ownPagedTargets(r.state(), alert))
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

// whyUnreached returns why the targets have reached nobody. The reason is empty if someone has been paged, or still may be. Shadows do not count.
func (r Router) whyUnreached(alert *projections.Alert, targets []events.Target) events.Reason {
	why := events.ReasonNoRecipients
	for party, recipient := range r.state().Recipients.In(alert.ID).All() {
		if !recipient.Active {
			continue
		}
		if via := Paths(r.state(), targets, r.state().Holder(party)); len(via) == 0 || allShadowed(r.state(), via, events.UserID(party)) {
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

// fallBackAfter gives the alert to the account's fallback if a policy that has run out asks for that, and returns the targets to page.
func (r Router) fallBackAfter(id events.AlertID, policy events.PolicyID) (targets []events.Target) {
	fallback := r.state().Account.Fallback
	if !r.state().Policies.Get(policy).FallbackWhenExhausted || fallback == (events.Target{}) || fallback == r.alert(id).Fallback {
		return nil
	}
	r.emit(events.AlertFellBack{Alert: id, Target: fallback, Exhausted: policy})
	return []events.Target{fallback}
}
