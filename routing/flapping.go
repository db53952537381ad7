package routing

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// pageAfterHold returns the hold of an alert that must stay open for a while before it pages.
func (r Router) pageAfterHold(alert *projections.Alert) events.Hold {
	if until := alert.PageAfter.After(alert.Triggered.At); alert.PageAfter > 0 && !r.passed(until) {
		return events.Hold{Reason: events.ReasonPageAfter, Until: until}
	}
	return events.Hold{}
}

// unlessRecovered keeps holding an alert that its producer resolved during a hold. Without keep_open_for, that alert would not have paged either.
func unlessRecovered(alert *projections.Alert, hold events.Hold) events.Hold {
	if hold.Reason == "" && alert.Held() && resolving(alert) {
		return events.Hold{Reason: events.ReasonRecovered}
	}
	return hold
}

func resolving(alert *projections.Alert) bool { return !alert.Resolving.Until.IsZero() }

// ResolveAsProducer resolves an open alert once its keep_open_for has passed, unless it fires again first.
func (r Router) ResolveAsProducer(id events.AlertID) {
	if alert := r.alert(id); alert.State != events.StateResolved {
		r.producerResolved(alert, false)
	}
}

func (r Router) producerResolved(alert *projections.Alert, lapsed bool) {
	switch {
	case alert.KeepOpenFor == 0:
		r.resolve(events.AlertResolved{Alert: alert.ID, Lapsed: lapsed})
	case !resolving(alert):
		r.emit(events.ResolutionDeferred{Alert: alert.ID, Until: alert.KeepOpenFor.After(r.draft.Now), Lapsed: lapsed})
	}
}

// openAlert returns the open alert with an identity. A deferred resolution that is overdue takes effect first.
func (r Router) openAlert(identity events.Identity) *projections.Alert {
	alert := r.state().OpenAlert(identity)
	if alert != nil && r.resolveIfDue(alert) {
		return nil
	}
	return alert
}

func (r Router) resolveIfDue(alert *projections.Alert) bool {
	due := r.passed(alert.Resolving.Until)
	if due {
		r.resolve(events.AlertResolved{Alert: alert.ID, Lapsed: alert.Resolving.Lapsed})
	}
	return due
}

// refire cancels a deferred resolution. The alert goes on with its escalation and its acknowledgement.
func (r Router) refire(signal Signal, was *projections.Alert) {
	r.emit(events.AlertRefired{Alert: was.ID, StartsAt: signal.StartsAt})
	signal.Resend = true // The new occurrence is counted already.
	r.repeat(signal, r.alert(was.ID))
	if was.Held() || len(was.HeldTargets) > 0 {
		r.reevaluateHold(was.ID)
	}
	if r.state().AwaitingContactHours.Has(was.ID) {
		r.pageContactsInHours(was.ID)
	}
}
