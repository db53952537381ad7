package alertmanager

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/config/configfile"
	"github.com/muster-oncall/muster/internal/parse/zones"
)

const inDoubt = "so this entry mutes nothing, and a route that is active in it pages at all times"

var clockTime = regexp.MustCompile(`^(?:(?:[01]\d|2[0-3]):[0-5]\d|24:00)$`)

// interval is one of Alertmanager's named time intervals, or the union of several.
type interval struct {
	// line is where a route names it.
	line    int
	windows []events.Window
	// partial means that some of its hours are not known, and so are not in windows.
	partial bool
}

// timeIntervals reads the present key, and the older one that means the same.
func (c *converter) timeIntervals(file *settings) {
	for _, key := range []string{"mute_time_intervals", "time_intervals"} {
		for _, item := range c.list(file.get(key), key) {
			c.timeInterval(c.settings(item, "each of "+key))
		}
	}
}

func (c *converter) timeInterval(s *settings) {
	name, named := c.text(s.get("name"), "name"), interval{}
	if _, met := c.intervals[name]; met || name == "" {
		c.fault(s.Line, "a time interval needs a name that no other has")
		return
	}
	for _, item := range c.list(s.get("time_intervals"), "time_intervals") {
		windows, known := c.entry(c.settings(item, "each of time_intervals"))
		named.add(interval{windows: windows, partial: !known})
	}
	if len(s.unusedPairs()) > 0 {
		named.partial = true
		c.noteUnusedKeys(s)
		c.note(s.Line, "not all of the time interval %s was understood, so a route that is active in it pages at all times", quote(name))
	}
	c.intervals[name] = named
	switch {
	case named.partial:
	case len(named.windows) == 0:
		c.note(s.Line, "the time interval %s has no hours, so it did not become a calendar", quote(name))
	case len(named.windows) <= maxWindows:
		c.calendar([]string{name}, named.windows)
	}
}

// entry converts one entry of a time interval, which applies when all of its keys do. A key that is absent allows any time.
func (c *converter) entry(s *settings) (windows []events.Window, known bool) {
	days, someDays := readRanges(c, s, "weekdays", weekdayRange)
	daysOfMonth, someDaysOfMonth := readRanges(c, s, "days_of_month", dayOfMonthRange)
	months, someMonths := readRanges(c, s, "months", monthRange)
	years, someYears := readRanges(c, s, "years", yearRange)
	times := c.times(s.get("times"))
	zone := c.location(s.get("location"))
	switch {
	case len(s.unusedPairs()) > 0:
		// If a misspelt key were ignored, the entry would mute more than was meant.
		c.noteUnusedKeys(s)
		c.note(s.Line, "not all of this was understood, %s; correct it, and import again", inDoubt)
		return nil, false
	case !someDays || !someDaysOfMonth || !someMonths || !someYears || len(times) == 0:
		c.note(s.Line, "this entry matches no time, as in Alertmanager; to allow any value, leave a key out rather than give it an empty list")
		return nil, true
	case len(daysOfMonth) > maxRanges || len(years) > maxRanges:
		c.note(s.Line, "a calendar takes %d ranges of days or years, %s; split it, and import again", maxRanges, inDoubt)
		return nil, false
	case zone == "":
		return nil, false
	}
	if days == nil {
		days = events.Weekdays()
	}
	for _, window := range times {
		window.Days, window.Months = inOrderOf(events.Weekdays(), days), inOrderOf(events.Months(), months)
		window.DaysOfMonth, window.Dates, window.TimeZone = daysOfMonth, years, zone
		windows = append(windows, window)
	}
	return windows, true
}

func inOrderOf[T comparable](all, chosen []T) (ordered []T) {
	for _, value := range all {
		if slices.Contains(chosen, value) {
			ordered = append(ordered, value)
		}
	}
	return ordered
}

func (c *converter) times(list *configfile.Value) (windows []events.Window) {
	if list.Kind == configfile.Null {
		return []events.Window{{From: "00:00", To: "24:00"}}
	}
	for _, item := range c.list(list, "times") {
		s := c.settings(item, "each of times")
		from, to := c.text(s.get("start_time"), "start_time"), c.text(s.get("end_time"), "end_time")
		switch {
		case !clockTime.MatchString(from) || !clockTime.MatchString(to):
			c.fault(item.Line, "each of times needs a start_time and an end_time, written like 09:00 or 24:00")
		case from >= to:
			c.fault(item.Line, "start_time %s is not before end_time %s; for a night, write one range up to 24:00 and one from 00:00", from, to)
		}
		c.noteUnusedKeys(s)
		windows = append(windows, events.Window{From: events.TimeOfDay(from), To: events.TimeOfDay(to)})
	}
	return windows
}

// location returns an empty zone if the file does not say which is meant.
func (c *converter) location(n *configfile.Value) events.TimeZone {
	name := cmp.Or(strings.TrimSpace(c.text(n, "location")), "UTC")
	zone, nearest := zones.Find(name)
	switch {
	case name == "Local":
		c.note(n.Line, "Local is the zone of Alertmanager's host, which the file does not name, %s; write one like Europe/Berlin, and import again", inDoubt)
	case zone == "":
		c.note(n.Line, "%s is not a known time zone, %s; did you mean %s?", quote(name), inDoubt, quote(nearest[0]))
	}
	return zone
}
