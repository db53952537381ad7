package commands

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// hours reads the calendars during and outside which something applies. prefix is the start of both fields' names.
func (f *form) hours(prefix string, into *events.Hours, during, outside Clearable) {
	resourceRef(f, prefix+"during", events.KindCalendar, &into.During, during)
	resourceRef(f, prefix+"outside", events.KindCalendar, &into.Outside, outside)
	f.needsUpgrade(*into != events.Hours{}, "a calendar for routes, silences and contacts")
}

// matchingHours is like hours, for a condition that must be true at some time.
func (f *form) matchingHours(prefix string, into *events.Hours, during, outside Clearable) {
	f.hours(prefix, into, during, outside)
	if into.During != "" && into.During == into.Outside {
		f.reject(prefix+"outside", "names the same calendar as during, and no time is both in and outside its hours; keep one of them")
	}
}

// holdHours is like hours, for a route's hold. A hold that the route has already may stay, so that its source can still be edited.
func (f *form) holdHours(prefix string, into *events.Hours, during, outside Clearable) {
	before := *into
	f.hours(prefix, into, during, outside)
	if *into == before || *into == (events.Hours{}) || f.checkedHolds[*into] {
		return
	}
	switch {
	case into.During == into.Outside:
		f.reject(prefix+"outside", "names the same calendar as hold_during, so the hold could never end; keep one of them")
	case !routing.HoldEnds(f.State, events.Hours{During: into.During}, f.Now()):
		f.reject(prefix+"during", "the hold could never end, since the calendar is always open; to page nobody, mute the route instead")
	case !routing.HoldEnds(f.State, events.Hours{Outside: into.Outside}, f.Now()):
		f.reject(prefix+"outside", "the hold could never end, since the calendar never opens again; to page nobody, mute the route instead")
	case !routing.HoldEnds(f.State, *into, f.Now()):
		f.reject(prefix+"outside", "the hold could never end, since all of this calendar's hours are also hours of the calendar in hold_during")
	default:
		if f.checkedHolds == nil {
			f.checkedHolds = map[events.Hours]bool{}
		}
		f.checkedHolds[*into] = true
	}
}

// routeHold is the first route that has some hold.
type routeHold struct {
	source *projections.Source
	route  int
}

// endingHolds returns the routes' holds that use a calendar, and that can end.
func (tx *Tx) endingHolds(calendar events.CalendarID) (holds []routeHold) {
	seen := map[events.Hours]bool{}
	for source := range tx.State.Sources.After("") {
		for i, route := range source.Routes {
			hold := route.Hold()
			if slices.Contains(hold.Calendars(), calendar.Target()) && !seen[hold] && routing.HoldEnds(tx.State, hold, tx.Now()) {
				holds = append(holds, routeHold{source, i})
			}
			seen[hold] = true
		}
	}
	return holds
}

// requireHoldsEnd refuses a change to a calendar after which one of the holds could never end.
func (tx *Tx) requireHoldsEnd(holds []routeHold) error {
	for _, held := range holds {
		if routing.HoldEnds(tx.State, held.source.Routes[held.route].Hold(), tx.Now()) {
			continue
		}
		where := "a route of a private source"
		if tx.Access.SeesResource(events.ResourceID(held.source.ID)) {
			where = fmt.Sprintf("route %d of %s", held.route+1, held.source.Slug)
		}
		return InvalidField("hours", "with these hours, the hold of %s could never end; change that route first", where)
	}
	return nil
}
