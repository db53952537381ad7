package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// One silence, inhibition or calendar can hold back 100,000 alerts. Their pages would not fit into memory, so they are released in slices.
const (
	releaseSliceEvents = 2000
	// releaseRetry is how long a release waits when there are too many pending deliveries.
	releaseRetry = 5 * time.Second
)

// releasedInBulk reports whether an alert waits for a hold that has no deadline of its own, and can end for many alerts at once.
func releasedInBulk(alert *projections.Alert) bool {
	switch alert.Hold.Reason {
	case events.ReasonSilenced, events.ReasonInhibited, events.ReasonGrouped, events.ReasonCalendar, events.ReasonPageAfter:
		return alert.State == events.StateTriggered && holdDeadline(alert.Hold).IsZero()
	case "":
		return alert.State == events.StateTriggered && len(alert.HeldTargets) > 0
	default:
		return false
	}
}

// releaseSliceFull is never true while the cluster has an older node, which would not release the remaining alerts.
func (r Router) releaseSliceFull() bool {
	return len(r.draft.Events())-r.first >= releaseSliceEvents && r.settings.Upgraded()
}

// postponeRelease leaves an alert whose hold has ended to a later check, if this decision or the account has too many pages already.
func (r Router) postponeRelease(alert *projections.Alert) bool {
	switch {
	case releasedInBulk(alert) && r.releaseSliceFull():
		r.planHoldCheck(r.draft.Now)
	case alert.Hold.Reason == events.ReasonPageAfter && alert.State == events.StateTriggered && !HasRoom(r.state(), alert.Identity, 0, 0):
		r.setHold(alert.ID, events.Hold{Reason: events.ReasonPageAfter})
		r.planHoldCheck(r.draft.Now.Add(releaseRetry))
	default:
		return false
	}
	return true
}

// planHoldCheck makes sure that all holds are checked no later than a time.
func (r Router) planHoldCheck(at time.Time) {
	if planned := r.state().ReleaseAt; planned.IsZero() || planned.After(at) {
		r.emit(events.ReleasesDeferred{Until: at})
	}
}

// checkHolds ends and begins holds until the slice is full, and plans the next check. Pages come first, so it begins with the releases.
func (r Router) checkHolds() {
	// A hold often ends at the hour of a hand-off, and its pages are for the new shift.
	for _, id := range r.state().Schedules.ByID.Keys() {
		r.HandOverIfDue(id)
	}
	r.emit(events.ReleasesDeferred{})
	recurring := r.watchRecurringSilences()
	var others []events.AlertID
	var bySeverity [5][]events.AlertID
	for id, alert := range r.state().Alerts.All() {
		switch {
		case releasedInBulk(alert):
			bySeverity[alert.Severity.Rank()] = append(bySeverity[alert.Severity.Rank()], id)
		case alert.State != events.StateResolved && (recurring || len(alert.CalendarHolds) > 0 || alert.Hold.Silence != "" || alert.Hold.Calendar != ""):
			others = append(others, id)
		}
	}
	slices.Reverse(bySeverity[:])
	// A group's followers are held before its leader, or each follower would be released briefly.
	slices.Reverse(others)
	finished := r.inSlice(slices.Concat(bySeverity[:]...), r.releaseIfRoom) &&
		r.inSlice(r.state().AwaitingContactHours.Keys(), r.pageContactsInHours) &&
		r.inSlice(others, func(id events.AlertID) { r.reevaluateHold(id) })
	if !finished {
		r.planHoldCheck(r.draft.Now)
	}
}

// inSlice does some work for each alert until the slice is full, and reports whether it got through them all.
func (r Router) inSlice(alerts []events.AlertID, work func(events.AlertID)) bool {
	for _, id := range alerts {
		if r.releaseSliceFull() {
			return false
		}
		work(id)
	}
	return true
}

func (r Router) releaseIfRoom(id events.AlertID) {
	if alert := r.alert(id); HasRoom(r.state(), alert.Identity, 0, 0) || r.holdFor(alert, false).Reason != "" {
		r.reevaluateHold(id)
	} else {
		r.planHoldCheck(r.draft.Now.Add(releaseRetry))
	}
}
