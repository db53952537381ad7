package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// One silence, inhibition or calendar can hold back 100,000 alerts. Their pages would not fit into memory, so they are released in slices.
const (
	releaseSliceEvents = 1000
	heldChunk          = 256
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
	finished := r.releaseHeld() &&
		r.inSlice(r.state().AwaitingContactHours.Keys(), r.pageContactsInHours) &&
		r.inSlice(r.exposedToHolds(recurring), r.reevaluateHold)
	if !finished {
		r.planHoldCheck(r.draft.Now)
	}
}

// releaseHeld releases alerts until the slice is full, the most severe first. It reports whether it got through them all.
func (r Router) releaseHeld() bool {
	for _, severity := range events.Severities() {
		// A release changes the index, so it is read in chunks. Reading all of it for each slice would delay other pages.
		for chunk := r.heldAfter(severity, ""); len(chunk) > 0; chunk = r.heldAfter(severity, chunk[len(chunk)-1]) {
			if !r.inSlice(chunk, r.releaseIfRoom) {
				return false
			}
		}
	}
	return true
}

func (r Router) heldAfter(severity events.Severity, after events.AlertID) (chunk []events.AlertID) {
	for id := range r.state().Held.In(severity).After(after) {
		if chunk = append(chunk, id); len(chunk) == heldChunk {
			break
		}
	}
	return chunk
}

// exposedToHolds returns the other alerts whose holds a calendar or a silence may have changed. It plans the next check for their calendars.
func (r Router) exposedToHolds(recurringSilence bool) (found []events.AlertID) {
	// The 100,000 alerts that have just been released share a few calendars, so each is looked up once.
	holding := map[events.Hours]bool{}
	var watched []events.Hours
	for id, alert := range r.state().Alerts.All() {
		if alert.State == events.StateResolved || releasedInBulk(alert) {
			continue
		}
		copiesMayWait := muted(alert) && len(alert.Notify) > 0
		exposed := recurringSilence || copiesMayWait || alert.Hold.Silence != "" || alert.Hold.Calendar != "" || len(alert.HeldTargets) > 0
		for _, hold := range alert.CalendarHolds {
			if _, known := holding[hold.Hours]; !known {
				holding[hold.Hours] = holdingCalendar(r.state(), hold.Hours, r.draft.Now) != ""
				watched = append(watched, hold.Hours)
			}
			exposed = exposed || holding[hold.Hours]
		}
		if exposed {
			found = append(found, id)
		}
	}
	for _, hours := range watched {
		r.watchHours(hours)
	}
	// A group's followers are held before its leader, or each follower would be released briefly.
	slices.Reverse(found)
	return found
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
	switch alert := r.alert(id); {
	case !releasedInBulk(alert):
	case HasRoom(r.state(), alert.Identity, 0, 0) || r.holdFor(alert, false).Reason != "":
		r.reevaluateHold(id)
	default:
		r.planHoldCheck(r.draft.Now.Add(releaseRetry))
	}
}
