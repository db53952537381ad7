package routing

import (
	"cmp"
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
		r.sendCopies(id, false)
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
	r.cancel(r.state().Unsettled(resolution.Alert), events.ReasonResolved, func(d *projections.Delivery) bool { return !aboutPost(d) })
	r.notifyAll(resolution.Alert, events.MessageResolved)
	r.releaseDependents(was)
	r.endFullAlert(was.Source)
}

// Assign replaces an open alert's targets and its policy, and pages the new targets. The alert's SLA clocks keep running.
// Neither page_after nor a route's calendar holds the new targets back, since a person has chosen them.
func (r Router) Assign(id events.AlertID, targets []events.Target, policy events.PolicyID) {
	was := r.alert(id)
	waits := len(was.CalendarHolds) > 0 || was.Hold.Reason == events.ReasonPageAfter || was.Hold.Reason == events.ReasonRecovered
	if !slices.Equal(was.Targets, targets) || was.Policy() != policy || was.Assignee != "" || waits {
		r.assign(events.AlertAssigned{Alert: id, Targets: targets}, policy)
	}
}

// Unmute gives a muted alert the targets and the calendar holds of a plan that no longer mutes it.
func (r Router) Unmute(id events.AlertID, plan Plan) {
	targets, policy := union(plan.Targets, plan.Defaults...), cmp.Or(plan.Policy, plan.DefaultPolicy)
	if len(targets) > 0 || policy != "" || r.alert(id).Assignee != "" {
		r.assign(events.AlertAssigned{Alert: id, Targets: targets, Unmuted: true, CalendarHolds: plan.CalendarHolds}, policy)
	}
}

func (r Router) assign(assigned events.AlertAssigned, policy events.PolicyID) {
	id, was := assigned.Alert, r.alert(assigned.Alert)
	if was.Policy() != "" {
		r.endEscalation(track{alert: id}, events.ReasonReassigned)
	}
	r.emit(assigned)
	fresh := filter(assigned.Targets, func(t events.Target) bool { return !slices.Contains(was.Targets, t) })
	firstSteps := union(r.enterPolicy(id, policy), r.followTeamPolicies(id, fresh)...)
	paged := union(throughPolicies(r.state(), r.alert(id), fresh), firstSteps...)
	paged = union(paged, r.setHeldTargets(id)...)
	r.reviewAll(id, events.ReasonReassigned)
	hold := r.holdFor(r.alert(id), false)
	if assigned.Unmuted {
		hold = unlessRecovered(r.alert(id), hold)
	}
	if !r.applyHold(r.alert(id), hold) {
		r.sendCopies(id, false)
		r.route(id, paged, events.MessagePage)
	}
	r.releaseDependents(was)
}

// pageAgain routes an alert that has become triggered once more.
func (r Router) pageAgain(id events.AlertID) {
	r.cancelNotices(id)
	for _, t := range r.tracks(id) {
		r.resume(t)
	}
	r.route(id, PagedTargets(r.state(), r.alert(id)), events.MessagePage)
}

func (r Router) cancelNotices(id events.AlertID) {
	r.cancel(r.state().Unsettled(id), events.ReasonPagedAgain, func(d *projections.Delivery) bool { return !isPage(d) && !isCopy(d) && !aboutPost(d) })
}
