package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Acknowledge stops a triggered alert's escalation and its unsent pages. Any other alert stays as it is.
func (r Router) Acknowledge(id events.AlertID) {
	if r.alert(id).State == events.StateTriggered {
		r.breachOverdue(id)
		r.acknowledge(id, "")
	}
}

func (r Router) acknowledge(id events.AlertID, by events.UserID) {
	alert := r.alert(id)
	if alert.State != events.StateTriggered {
		return
	}
	r.emit(events.AlertAcknowledged{Alert: id, Until: r.acknowledgementEnd(alert, r.draft.Now), By: by})
	r.cancel(r.state().Unsettled(id), events.ReasonAcknowledged, isPage)
	r.notifyAll(id, events.MessageAcknowledged)
}

// acknowledgementEnd returns when an acknowledgement made at the given time expires, or zero for never.
func (r Router) acknowledgementEnd(alert *projections.Alert, at time.Time) time.Time {
	if source := r.state().Sources.Get(alert.Source); source != nil && source.AcknowledgeTimeout > 0 {
		return source.AcknowledgeTimeout.After(at)
	}
	return time.Time{}
}

// Unacknowledge makes an acknowledged alert page again, as the end of a snooze does. Any other alert stays as it is.
func (r Router) Unacknowledge(id events.AlertID) {
	if r.alert(id).State == events.StateAcknowledged {
		r.emit(events.AlertUnacknowledged{Alert: id})
		r.pageAgain(id)
	}
}

// Resolve closes an open alert, and notifies everyone who was paged.
func (r Router) Resolve(id events.AlertID) {
	if r.alert(id).State != events.StateResolved {
		r.resolve(events.AlertResolved{Alert: id})
	}
}

func (r Router) resolve(resolution events.AlertResolved) {
	r.breachOverdue(resolution.Alert)
	was := r.alert(resolution.Alert)
	r.emit(resolution)
	r.cancel(r.state().Unsettled(resolution.Alert), events.ReasonResolved, anyDelivery)
	r.notifyAll(resolution.Alert, events.MessageResolved)
	r.releaseDependents(was)
	r.endFullAlert(was.Source)
}

// Assign replaces an open alert's targets and its policy, and pages the new targets. The alert's SLA clocks keep running.
func (r Router) Assign(id events.AlertID, targets []events.Target, policy events.PolicyID) {
	was := r.alert(id)
	if slices.Equal(was.Targets, targets) && was.Policy() == policy && was.Assignee == "" {
		return
	}
	if was.Policy() != "" {
		r.emit(events.EscalationEnded{Alert: id, Reason: events.ReasonReassigned})
	}
	r.emit(events.AlertAssigned{Alert: id, Targets: targets})
	fresh := filter(targets, func(t events.Target) bool { return !slices.Contains(was.Targets, t) })
	fresh = union(fresh, r.enterPolicy(id, policy)...)
	r.reviewAll(id, events.ReasonReassigned)
	if !r.reevaluateHold(id) {
		r.route(id, fresh, events.MessagePage)
	}
	r.releaseDependents(was)
}

// pageAgain routes an alert that has become triggered once more.
func (r Router) pageAgain(id events.AlertID) {
	r.cancelNotices(id)
	r.resume(id)
	r.route(id, r.alert(id).AllTargets(), events.MessagePage)
}

func (r Router) cancelNotices(id events.AlertID) {
	r.cancel(r.state().Unsettled(id), events.ReasonPagedAgain, func(d *projections.Delivery) bool { return !isPage(d) })
}
