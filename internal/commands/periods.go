package commands

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

// writtenPeriod is the time of an override or an absence, as it is written.
type writtenPeriod struct{ Start, End, Duration Clearable }

// period reads a period that must end in the future. noun names the thing whose period it is. Times without a zone are read in zone.
func (f *form) period(noun string, zone events.TimeZone, start, end *time.Time, in writtenPeriod) {
	was, location := *start, zone.Location()
	if in.Start.Text != "" {
		*start = f.instant("start", in.Start.Text, zone)
	}
	switch {
	case in.End.Text != "" && in.Duration.Text != "":
		f.reject("duration", "cannot be given together with end")
	case in.End.Text != "":
		*end = f.instant("end", in.End.Text, zone)
	case in.Duration.Text != "":
		var length events.Duration
		f.duration("duration", &length, in.Duration)
		*end = routing.AfterDays(location, *start, length)
	case end.IsZero():
		f.reject("end", "is missing; say when the %s ends, or give its duration", noun)
	}
	if !end.After(*start) {
		f.reject("end", "the %s would end at %s, which is not after its start at %s", noun, end.In(location).Format(time.RFC3339),
			start.In(location).Format(time.RFC3339))
	} else if !end.After(f.Now()) {
		f.reject("end", "is in the past, and who was on call then cannot be changed")
	}
	// Nothing can change the past, so the start is not moved into the past.
	if start.Before(f.Now()) {
		*start = f.Now()
		if was.Before(f.Now()) {
			*start = was
		}
	}
}

// Period writes a period for a sentence, in the caller's zone.
func (l Lookup) Period(start, end time.Time) string {
	zone := routing.ZoneOf(l.State, l.Access.Actor().User()).Location()
	return "from " + start.In(zone).Format("Mon 2 Jan 15:04") + " to " + end.In(zone).Format("Mon 2 Jan 15:04 MST")
}
