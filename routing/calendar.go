package routing

import (
	"iter"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxLookahead bounds the search for open hours, so that a calendar that is hardly ever open cannot stall the write loop.
const maxLookahead = 10 * 366 * day

// calendar counts open hours. A calendar with no week is always open.
type calendar struct {
	zone     *time.Location
	week     *week
	holidays []events.Holiday
}

func calendarOf(state *projections.State, sla *projections.SLA) calendar {
	found := state.Calendars.Live(sla.Calendar)
	if found == nil {
		return calendar{}
	}
	return calendar{found.TimeZone.Location(), newWeek(found.Hours), found.Holidays}
}

// open yields the open parts of a span.
func (c calendar) open(during span) iter.Seq[span] {
	return func(yield func(span) bool) {
		if c.week == nil {
			yield(during)
			return
		}
		last := readingAt(c.zone, during.end)
		for reading := readingAt(c.zone, during.start); !reading.After(last); {
			open, period := c.week.at(reading)
			if open && !c.holiday(reading) {
				part := period.instants(c.zone).within(during)
				if !yield(part) {
					return
				}
			}
			reading = period.end
		}
	}
}

func (c calendar) holiday(reading time.Time) bool {
	if len(c.holidays) == 0 {
		return false
	}
	date := events.Holiday(reading.Format(time.DateOnly))
	_, once := slices.BinarySearch(c.holidays, date)
	_, yearly := slices.BinarySearch(c.holidays, date[len("2006-"):])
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
