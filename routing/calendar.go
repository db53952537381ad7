package routing

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxLookahead bounds the search for open hours, so that a calendar that is hardly ever open cannot stall the write loop.
const maxLookahead = 10 * 366 * day

// calendar has a calendar's open hours, in one part for each time zone that its windows use. With no parts, it is always open.
type calendar []zoneHours

type zoneHours struct {
	zone *time.Location
	week *week
	// dated are the windows that are not the same in every week.
	dated    []events.Window
	holidays holidays
}

func newCalendar(settings events.CalendarSettings) (c calendar) {
	zoneOf := func(w events.Window) events.TimeZone { return cmp.Or(w.TimeZone, settings.TimeZone) }
	var zones []events.TimeZone
	for _, window := range settings.Hours {
		zones = union(zones, zoneOf(window))
	}
	for _, zone := range zones {
		windows := filter(settings.Hours, func(w events.Window) bool { return zoneOf(w) == zone })
		dated := filter(windows, func(w events.Window) bool { return !w.Weekly() })
		c = append(c, zoneHours{zone.Location(), newWeek(filter(windows, events.Window.Weekly)), dated, settings.Holidays})
	}
	return c
}

func calendarOf(state *projections.State, sla *projections.SLA) calendar {
	if found := state.Calendars.Live(sla.Calendar); found != nil {
		return newCalendar(found.CalendarSettings)
	}
	return nil
}

// atReading reports whether a reading is in the open hours, and a later reading until which that is true.
func (z zoneHours) atReading(reading time.Time) (open bool, until time.Time) {
	midnight := reading.Truncate(day)
	if z.holidays.has(reading) {
		return false, midnight.Add(day)
	}
	today := z.week.on(reading)
	if len(z.dated) > 0 {
		today = mergeHours(slices.Concat(today, datedHours(z.dated, midnight)))
	}
	open, period := today.at(reading)
	return open, period.end
}

// at reports whether the calendar is open, and a later time until which that is true. It goes by what
// the clocks show, as Alertmanager does. So a window in the hour that repeats in autumn opens twice.
func (c calendar) at(moment time.Time) (open bool, until time.Time) {
	until = forever
	for _, part := range c {
		reading := moment.UTC().Add(offsetAt(part.zone, moment))
		partOpen, end := part.atReading(reading)
		open = open || partOpen
		until = earliest(until, moment.Add(end.Sub(reading)))
		if _, change := moment.In(part.zone).ZoneBounds(); change.After(moment) {
			until = earliest(until, change.UTC())
		}
	}
	return open, until
}

// open yields the open parts of a span, for counting. Unlike in at, each window opens once.
func (c calendar) open(during span) iter.Seq[span] {
	return func(yield func(span) bool) {
		for at := during.start; at.Before(during.end); {
			open, until := len(c) == 0, during.end
			for _, part := range c {
				partOpen, end := part.atReading(readingAt(part.zone, at))
				open = open || partOpen
				until = earliest(until, Instant(part.zone, end))
			}
			if open && !yield(span{at, until}) {
				return
			}
			at = until
		}
	}
}

// holidays are sorted.
type holidays []events.Holiday

func (h holidays) has(reading time.Time) bool {
	if len(h) == 0 {
		return false
	}
	date := events.Holiday(reading.Format(time.DateOnly))
	_, once := slices.BinarySearch(h, date)
	_, yearly := slices.BinarySearch(h, date[len("2006-"):])
	return once || yearly
}

// after returns the time at which length of open hours has passed since start.
func (c calendar) after(start time.Time, length events.Duration) time.Time {
	left := time.Duration(length)
	horizon := start.Add(maxLookahead)
	for part := range c.open(span{start, horizon}) {
		if left <= part.end.Sub(part.start) {
			return part.start.Add(left)
		}
		left -= part.end.Sub(part.start)
	}
	return horizon
}

func (c calendar) count(during span) (total time.Duration) {
	for part := range c.open(during) {
		total += max(part.end.Sub(part.start), 0)
	}
	return total
}

// TimeLeft returns the time from now to an alert's deadline, counting only the open hours of its SLA's calendar.
func TimeLeft(state *projections.State, alert *projections.Alert, due, now time.Time) events.Duration {
	var hours calendar
	if sla := state.SLAs.Get(alert.SLA); sla != nil {
		hours = calendarOf(state, sla)
	}
	return events.Duration(hours.count(span{now, due}).Truncate(time.Millisecond))
}
