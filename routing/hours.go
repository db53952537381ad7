package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// nextChange returns when one of the calendars next opens or closes.
func nextChange(state *projections.State, hours events.Hours, at time.Time) time.Time {
	next := forever
	for _, id := range [...]events.CalendarID{hours.During, hours.Outside} {
		if found := state.Calendars.Live(id); found != nil {
			next = earliest(next, periodOf(found, at).until)
		}
	}
	return next
}

// holdingCalendar returns the calendar of a hold that makes pages wait at a time, if one does. A deleted calendar holds nothing.
func holdingCalendar(state *projections.State, hold events.Hours, at time.Time) (by events.CalendarID) {
	if found := state.Calendars.Live(hold.During); found != nil && periodOf(found, at).open {
		return found.ID
	}
	if found := state.Calendars.Live(hold.Outside); found != nil && !periodOf(found, at).open {
		return found.ID
	}
	return ""
}

// InHours reports whether a time meets a condition. A deleted calendar is left out of the condition.
func InHours(state *projections.State, hours events.Hours, at time.Time) bool {
	is := func(id events.CalendarID, wanted bool) bool {
		found := state.Calendars.Live(id)
		if found == nil {
			return true
		}
		open, _ := newCalendar(found.CalendarSettings).at(at)
		return open == wanted
	}
	return hours == events.Hours{} || is(hours.During, true) && is(hours.Outside, false)
}

// NextHoursChange returns when one of a condition's calendars next opens or closes, or zero if none does within ten years.
func NextHoursChange(state *projections.State, hours events.Hours, at time.Time) time.Time {
	return unlessForever(nextChange(state, hours, at))
}

// HoldEnds reports whether there is a time in the next ten years at which a route's hold lets pages through.
func HoldEnds(state *projections.State, hold events.Hours, now time.Time) bool {
	// Most holds let pages through now, and that needs no search.
	if InHours(state, events.Hours{During: hold.Outside, Outside: hold.During}, now) {
		return true
	}
	for at := now; at.Before(now.Add(maxLookahead)); at = nextChange(state, hold, at) {
		if holdingCalendar(state, hold, at) == "" {
			return true
		}
	}
	return false
}

func unlessForever(at time.Time) time.Time {
	if at.Before(forever) {
		return at
	}
	return time.Time{}
}

// watchHours plans a check of all holds for when one of the calendars next opens or closes.
func (r Router) watchHours(hours events.Hours) {
	// A check is planned even if the calendars never change, since CalendarChanged acts only while one is planned.
	r.planHoldCheck(earliest(nextChange(r.state(), hours, r.draft.Now), r.draft.Now.Add(maxLookahead)))
}

// CalendarChanged brings holds and schedules up to date. Its argument makes the change, after the hand-overs that were due before it.
func (r Router) CalendarChanged(id events.CalendarID, change events.Payload) {
	var schedules []events.ScheduleID
	for schedule := range r.state().Schedules.After("") {
		if slices.ContainsFunc(schedule.Layers, func(layer events.Layer) bool { return layer.Holidays == id }) {
			schedules = append(schedules, schedule.ID)
		}
	}
	r.reschedule(schedules, change)
	if !r.state().ReleaseAt.IsZero() {
		r.checkHolds()
	}
}
