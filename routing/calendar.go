package routing

import (
	"iter"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// A calendar that is hardly ever open must not keep the write loop counting.
const maxCount = 10 * 366 * day

// calendar counts open hours. With no week, it counts them all.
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
		for reading, last := readingAt(c.zone, during.start), readingAt(c.zone, during.end); !reading.After(last); {
			open, holds := c.week.at(reading)
			if open && !c.holiday(reading) && !yield(holds.instants(c.zone).within(during)) {
				return
			}
			reading = holds.end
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

// after returns when this much open time has passed.
func (c calendar) after(start time.Time, length events.Duration) time.Time {
	left, horizon := time.Duration(length), start.Add(maxCount)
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

// TimeLeft returns how much of the time that its SLA counts lies between now and one of an alert's deadlines.
func TimeLeft(state *projections.State, alert *projections.Alert, due, now time.Time) events.Duration {
	var hours calendar
	if sla := state.SLAs.Get(alert.SLA); sla != nil {
		hours = calendarOf(state, sla)
	}
	return events.Duration(hours.count(span{now, due}).Truncate(time.Millisecond))
}
