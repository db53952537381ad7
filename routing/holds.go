package routing

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// holdFor returns the hold that applies to an alert now. A mute, a silence or a calendar also stops an alert that is already paging.
// The other holds apply only to alerts that are about to page, or are already held.
func (r Router) holdFor(alert *projections.Alert, aboutToPage bool) events.Hold {
	if muted(alert) {
		return events.Hold{Reason: events.ReasonMuted}
	}
	if silence := r.silenceOf(alert); silence != "" {
		return events.Hold{Reason: events.ReasonSilenced, Silence: silence}
	}
	paging := !aboutToPage && !alert.Held()
	if hold := r.pageAfterHold(alert); hold.Reason != "" && !paging {
		return hold
	}
	if wait := r.calendarWait(alert); wait.all {
		return events.Hold{Reason: events.ReasonCalendar, Calendar: wait.calendar, Until: wait.until}
	}
	if paging {
		return events.Hold{}
	}
	if by := r.state().Inhibitor(alert); by != "" {
		return events.Hold{Reason: events.ReasonInhibited, By: by}
	}
	group, grouped := r.state().GroupOf(alert)
	switch {
	case group.Leader != "":
		return events.Hold{Reason: events.ReasonGrouped, By: group.Leader}
	case grouped && !aboutToPage && alert.Hold.Reason == events.ReasonGroupWait && !r.passed(alert.Hold.Until):
		return alert.Hold
	}
	return events.Hold{}
}

// muted reports whether a route has muted the alert, and nothing has given it targets since.
func muted(alert *projections.Alert) bool {
	return alert.Muted && len(alert.Targets) == 0 && alert.Policy() == ""
}

// firstHold is holdFor for an alert that has just opened, which may have to wait for its group to fill.
func (r Router) firstHold(alert *projections.Alert) events.Hold {
	hold := r.holdFor(alert, true)
	if _, grouped := r.state().GroupOf(alert); grouped && hold.Reason == "" {
		if wait := r.state().Sources.Get(alert.Source).GroupWait; wait > 0 {
			return events.Hold{Reason: events.ReasonGroupWait, Until: wait.After(r.draft.Now)}
		}
	}
	return hold
}

// setHold records a hold, and reports whether it differs from the alert's last. A different Hold.By does not count,
// or a group whose n alerts resolve one by one would write n² events.
func (r Router) setHold(id events.AlertID, hold events.Hold) bool {
	r.watchCalendars(r.alert(id), hold)
	old := r.alert(id).Hold
	switch {
	case hold.Reason == old.Reason && hold.Silence == old.Silence && holdDeadline(hold).Equal(holdDeadline(old)):
		return false
	case hold.Reason == "":
		r.emit(events.AlertReleased{Alert: id})
	default:
		r.emit(events.AlertHeld{Alert: id, Hold: hold})
		r.cancel(r.state().Unsettled(id), hold.Reason, isPage)
	}
	return true
}

// holdDeadline returns the end of a wait. The end of a calendar's hold is no deadline of the alert's, since all its alerts would be due at once.
func holdDeadline(hold events.Hold) time.Time {
	if hold.Reason == events.ReasonCalendar {
		return time.Time{}
	}
	return hold.Until
}

// watchCalendars plans a check for when a calendar can next change the alert's hold.
func (r Router) watchCalendars(alert *projections.Alert, hold events.Hold) {
	for _, calendarHold := range alert.CalendarHolds {
		r.watchHours(calendarHold.Hours)
	}
	r.watchSilence(r.state().Silences.Get(hold.Silence))
}

// reevaluateHold brings an alert's hold up to date.
func (r Router) reevaluateHold(id events.AlertID) {
	if alert := r.alert(id); alert.State != events.StateResolved {
		r.applyHold(alert, unlessRecovered(alert, r.holdFor(alert, false)))
	}
}

// applyHold gives an open alert a hold or none, and reports whether that paged all its targets.
func (r Router) applyHold(alert *projections.Alert, hold events.Hold) bool {
	id := alert.ID
	if hold.Reason != "" {
		return r.changeHold(alert, hold)
	}
	if r.postponeRelease(alert) {
		return false
	}
	released := r.setHeldTargets(id)
	paged := r.changeHold(alert, hold)
	if !paged && len(released) > 0 && alert.State == events.StateTriggered {
		r.route(id, released, events.MessagePage)
	}
	return paged
}

func (r Router) changeHold(was *projections.Alert, hold events.Hold) (paged bool) {
	changed := r.setHold(was.ID, hold)
	// A muted alert keeps its hold when the silence that held back its copies ends.
	if changed || hold.Reason == events.ReasonMuted {
		r.sendCopies(was.ID, false)
	}
	if !changed {
		return false
	}
	if was.Hold.Reason == events.ReasonMuted && was.SLA != "" {
		r.startClocks(was.ID, was.SLA)
	}
	paged = hold.Reason == "" && was.State == events.StateTriggered
	if paged {
		r.pageAgain(was.ID)
	}
	r.releaseDependents(was)
	return paged
}

// releaseDependents re-evaluates the alerts that a changed alert was holding back. was is that alert before the change.
func (r Router) releaseDependents(was *projections.Alert) {
	if was.Hold.Reason != events.ReasonInhibited {
		for _, id := range r.state().HangingOn(was) {
			if r.alert(id).Hold.Reason == events.ReasonInhibited {
				r.reevaluateHold(id)
			}
		}
	}
	// The oldest follower takes over, unless something else holds it back.
	var last events.AlertID
	for {
		group, _ := r.state().GroupOf(was)
		if group.Leader != "" || group.Next == last || group.Next == "" {
			return
		}
		last = group.Next
		r.reevaluateHold(last)
	}
}

// inhibitUndelivered holds back the alerts that a new alert inhibits, if they have reached nobody yet.
// So the order of the alerts in a batch does not matter.
func (r Router) inhibitUndelivered(id events.AlertID) {
	if r.alert(id).Hold.Reason == events.ReasonInhibited {
		return
	}
	for _, other := range r.state().HangingOn(r.alert(id)) {
		alert := r.alert(other)
		if other == id || alert.State != events.StateTriggered || r.reachedAnyone(other) {
			continue
		}
		if hold := r.holdFor(alert, true); hold.Reason == events.ReasonInhibited {
			r.changeHold(alert, hold)
		}
	}
}

func (r Router) reachedAnyone(id events.AlertID) bool {
	for party, recipient := range r.state().Recipients.In(id).All() {
		if len(recipient.Reached) > 0 && !OnlyShadows(r.state(), r.alert(id), events.UserID(party)) {
			return true
		}
	}
	return false
}

// SourceChanged brings a source's alerts up to date after a change to its settings, or its deletion.
func (r Router) SourceChanged(id events.SourceID) {
	for _, alert := range r.state().AlertsAt.In(string(id)).Keys() {
		r.reevaluateHold(alert)
	}
	if source := r.state().Sources.Get(id); source.Deleted || source.Heartbeat == 0 {
		r.endHeartbeatAlert(id)
	}
	r.endFullAlert(id)
}
