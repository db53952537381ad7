package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxCachedPeriods bounds the cache of a router that lives long, as in a backtest.
const maxCachedPeriods = 10_000

// period says whether a calendar is open at some time, and when that next changes. until is forever if it does not within maxLookahead.
type period struct {
	open  bool
	until time.Time
}

// periods caches the calendars' periods, since one decision can ask about the same time for 100,000 alerts. A nil cache stores nothing.
type periods map[periodKey]period

// periodKey has the calendar's address, which changes with each edit.
type periodKey struct {
	calendar *projections.Calendar
	at       int64
}

func (cache periods) of(found *projections.Calendar, at time.Time) period {
	key := periodKey{found, at.UnixMicro()}
	if known, ok := cache[key]; ok {
		return known
	}
	result := newCalendar(found.CalendarSettings).periodAt(at)
	if len(cache) >= maxCachedPeriods {
		clear(cache)
	}
	if cache != nil {
		cache[key] = result
	}
	return result
}

func (c calendar) periodAt(at time.Time) period {
	open, until := c.at(at)
	for horizon := at.Add(maxLookahead); until.Before(horizon); {
		stillOpen, next := c.at(until)
		if stillOpen != open {
			return period{open, until}
		}
		until = next
	}
	return period{open, forever}
}

// nextChange returns when one of the calendars next opens or closes.
func (cache periods) nextChange(state *projections.State, hours events.Hours, at time.Time) time.Time {
	next := forever
	for _, id := range [...]events.CalendarID{hours.During, hours.Outside} {
		if found := state.Calendars.Live(id); found != nil {
			next = earliest(next, cache.of(found, at).until)
		}
	}
	return next
}

// holds reports whether a hold's calendars make pages wait at a time. A deleted calendar holds nothing.
func (cache periods) holds(state *projections.State, hold events.Hours, at time.Time) (by events.CalendarID) {
	if found := state.Calendars.Live(hold.During); found != nil && cache.of(found, at).open {
		return found.ID
	}
	if found := state.Calendars.Live(hold.Outside); found != nil && !cache.of(found, at).open {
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
	return unlessForever(periods(nil).nextChange(state, hours, at))
}

// HoldEnds reports whether there is a time in the next ten years at which a route's hold lets pages through.
func HoldEnds(state *projections.State, hold events.Hours, now time.Time) bool {
	cache := periods{}
	for at := now; at.Before(now.Add(maxLookahead)); at = cache.nextChange(state, hold, at) {
		if cache.holds(state, hold, at) == "" {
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
	r.planHoldCheck(earliest(r.periods.nextChange(r.state(), hours, r.draft.Now), r.draft.Now.Add(maxLookahead)))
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
