package routing

import (
	"time"

	"github.com/muster-oncall/muster/events"
)

// A reading is what a wall clock shows, held as a time in UTC. Schedules and calendars count in readings,
// so that a hand-over stays at 09:00 across a daylight saving change.

const day = 24 * time.Hour

// forever is later than every reading and every instant that is asked about.
var forever = time.Date(9999, 1, 1, 0, 0, 0, 0, time.UTC)

func offsetAt(zone *time.Location, at time.Time) time.Duration {
	_, seconds := at.In(zone).Zone()
	return time.Duration(seconds) * time.Second
}

// Instant returns the first time at which the zone's clocks show the reading, or a later reading. So a skipped
// local time happens as the clocks jump, and a repeated local time happens at its first occurrence.
func Instant(zone *time.Location, reading time.Time) time.Time {
	if reading.IsZero() || !reading.Before(forever) {
		return reading
	}
	before, after := offsetAt(zone, reading.Add(-day)), offsetAt(zone, reading.Add(day))
	for _, offset := range [...]time.Duration{before, after} {
		if at := reading.Add(-offset); offsetAt(zone, at) == offset {
			return at
		}
	}
	jump, _ := reading.Add(-before).In(zone).ZoneBounds()
	return jump.UTC()
}

// AfterDays adds a length to a time. Whole days count on the zone's wall clock, as turns do. Any other length is elapsed time.
func AfterDays(zone *time.Location, start time.Time, length events.Duration) time.Time {
	if length == 0 || time.Duration(length)%day != 0 {
		return length.After(start)
	}
	reading := start.UTC().Add(offsetAt(zone, start))
	return Instant(zone, length.After(reading))
}

// DateOf returns the day on which a moment falls in a zone, as the reading of its midnight.
func DateOf(zone *time.Location, at time.Time) time.Time { return readingAt(zone, at).Truncate(day) }

// readingAt returns the latest reading that the zone's clocks have shown so far, so it does not go back when the clocks do.
func readingAt(zone *time.Location, at time.Time) time.Time {
	reading := at.UTC().Add(offsetAt(zone, at))
	changed, _ := at.In(zone).ZoneBounds()
	if changed.IsZero() {
		return reading
	}
	last := changed.UTC().Add(-time.Nanosecond)
	return latest(reading, last.Add(offsetAt(zone, last)))
}

// span is the time from start up to, and not including, end.
type span struct{ start, end time.Time }

var always = span{end: forever}

func (s span) within(other span) span {
	if other.end.Before(s.end) {
		s.end = other.end
	}
	return span{latest(s.start, other.start), s.end}
}

func (s span) instants(zone *time.Location) span {
	return span{Instant(zone, s.start), Instant(zone, s.end)}
}

// narrow reports whether a moment is in another span, and narrows s to the time around the moment for which that stays so.
func (s *span) narrow(other span, moment time.Time) (inside bool) {
	switch {
	case moment.Before(other.start):
		*s = s.within(span{end: other.start})
	case moment.Before(other.end):
		*s = s.within(other)
		return true
	default:
		*s = s.within(span{other.end, forever})
	}
	return false
}
