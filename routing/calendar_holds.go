package routing

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// calendarWait is what an alert's calendar holds keep from paging at some time.
type calendarWait struct {
	// all is set if the whole alert waits. Otherwise targets has the targets and the policy that wait.
	all      bool
	targets  []events.Target
	calendar events.CalendarID
	// until is when some of those pages can go out.
	until time.Time
}

// calendarWaitAt leaves until unset. A target that several routes name waits only while all of them hold it.
func calendarWaitAt(state *projections.State, alert *projections.Alert, at time.Time) (wait calendarWait) {
	var free []events.Target
	for _, hold := range alert.CalendarHolds {
		by := holdingCalendar(state, hold.Hours, at)
		switch {
		case by == "":
			free = append(free, hold.Targets...)
		case len(hold.Targets) == 0:
			return calendarWait{all: true, calendar: by}
		default:
			wait.calendar = cmp.Or(wait.calendar, by)
			wait.targets = union(wait.targets, hold.Targets...)
		}
	}
	assigned := projections.WithPolicy(alert.Targets, alert.Policy())
	wait.targets = filter(wait.targets, func(t events.Target) bool { return slices.Contains(assigned, t) && !slices.Contains(free, t) })
	if len(wait.targets) > 0 && len(wait.targets) == len(assigned) {
		return calendarWait{all: true, calendar: wait.calendar}
	}
	return wait
}

// calendarWaitFrom is like calendarWaitAt, with the end of the wait. A wait that would never end holds nothing.
func calendarWaitFrom(state *projections.State, alert *projections.Alert, now time.Time) calendarWait {
	wait := calendarWaitAt(state, alert, now)
	for at := now; (wait.all || len(wait.targets) > 0) && at.Before(now.Add(maxLookahead)); {
		next := forever
		for _, hold := range alert.CalendarHolds {
			next = earliest(next, nextChange(state, hold.Hours, at))
		}
		at = next
		if !at.Before(forever) {
			break
		}
		later := calendarWaitAt(state, alert, at)
		freed := func(t events.Target) bool { return !slices.Contains(later.targets, t) }
		if !later.all && (wait.all || slices.ContainsFunc(wait.targets, freed)) {
			wait.until = at
			return wait
		}
	}
	return calendarWait{}
}

func (r Router) calendarWait(alert *projections.Alert) calendarWait {
	if len(alert.CalendarHolds) == 0 {
		return calendarWait{}
	}
	return calendarWaitFrom(r.state(), alert, r.draft.Now)
}

// HeldUntil returns when an open alert's hold, or that of its held targets, is now expected to end. It is zero if that is not known.
func HeldUntil(state *projections.State, alert *projections.Alert, now time.Time) time.Time {
	silence := state.Silences.Get(alert.Hold.Silence)
	switch {
	case silence != nil && silence.During != "":
		return earliest(silence.EndsAt, NextHoursChange(state, events.Hours{During: silence.During}, now))
	case silence != nil:
		return silence.EndsAt
	case alert.Hold.Reason == events.ReasonCalendar || !alert.Held():
		return calendarWaitFrom(state, alert, now).until
	}
	return alert.Hold.Until
}

// setHeldTargets brings HeldTargets up to date, and returns the targets that no longer wait, for the caller to page.
// It does nothing while calendars hold the whole alert.
func (r Router) setHeldTargets(id events.AlertID) (released []events.Target) {
	was := r.alert(id)
	wait := r.calendarWait(was)
	// What waited when the producer resolved the alert pages only if the alert fires again.
	if resolving(was) && len(was.CalendarHolds) > 0 {
		wait.targets = union(was.HeldTargets, wait.targets...)
	}
	if wait.all || slices.Equal(wait.targets, was.HeldTargets) {
		return nil
	}
	before := unheldTargets(r.state(), was)
	r.emit(events.TargetsHeld{Alert: id, Targets: wait.targets, Until: wait.until})
	alert := r.alert(id)
	r.cancel(r.state().Unsettled(id), events.ReasonCalendar, func(d *projections.Delivery) bool {
		return isPage(d) && waitsForCalendar(r.state(), alert, d.Holder)
	})
	for _, e := range was.Escalations() {
		if escalationHeld(r.state(), was, e) {
			r.resume(trackOf(was, e))
		}
	}
	return filter(unheldTargets(r.state(), alert), func(t events.Target) bool { return !slices.Contains(before, t) })
}

// unheldTargets is like PagedTargets, without the targets whose pages wait for a calendar.
func unheldTargets(state *projections.State, alert *projections.Alert) []events.Target {
	free := *alert
	free.Targets = filter(alert.Targets, func(t events.Target) bool { return !slices.Contains(alert.HeldTargets, t) })
	free.TeamEscalations = filter(alert.TeamEscalations, func(e *projections.Escalation) bool { return !escalationHeld(state, alert, e) })
	if alert.Escalation != nil && escalationHeld(state, alert, alert.Escalation) {
		free.Escalation = nil
	}
	return PagedTargets(state, &free)
}

func waitsForCalendar(state *projections.State, alert *projections.Alert, holder events.Holder) bool {
	return len(alert.HeldTargets) > 0 && len(Paths(state, unheldTargets(state, alert), holder)) == 0
}

// escalationHeld reports whether everything that leads to an escalation waits for a calendar.
func escalationHeld(state *projections.State, alert *projections.Alert, e *projections.Escalation) bool {
	if len(alert.HeldTargets) == 0 || e == alert.Escalation && !slices.Contains(alert.HeldTargets, e.Policy.Target()) {
		return false
	}
	free := filter(alert.Targets, func(t events.Target) bool { return !slices.Contains(alert.HeldTargets, t) })
	return !leadsToPolicy(state, alert, slices.Concat(free, alert.Responders), e.Policy)
}

// SetCalendarHolds gives an open alert the calendar holds that its source's routes now have.
func (r Router) SetCalendarHolds(id events.AlertID, holds []events.CalendarHold) {
	if !reflect.DeepEqual(holds, r.alert(id).CalendarHolds) {
		r.emit(events.CalendarHoldsChanged{Alert: id, Holds: holds})
		r.reevaluateHold(id)
	}
}
