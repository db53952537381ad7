package alertmanager

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/parse/spelling"
	"github.com/muster-oncall/muster/routing"
)

// The limits of one calendar, and of one of its windows.
const (
	maxWindows = 50
	maxRanges  = 100
)

// add makes the interval a union with another. It stops one window past the limit, which is enough to show that it is too large.
func (i *interval) add(other interval) {
	i.partial = i.partial || other.partial
	for _, window := range other.windows {
		text := fmt.Sprint(window)
		if len(i.windows) <= maxWindows && !slices.ContainsFunc(i.windows, func(own events.Window) bool { return fmt.Sprint(own) == text }) {
			i.windows = append(i.windows, window)
		}
	}
}

// union returns the distinct names in one of a route's lists, and the hours in which any of them applies.
func (c *converter) union(s *settings, key string) (names []string, all interval) {
	list := s.get(key)
	all.line, names = list.Line, c.texts(list, key)
	slices.Sort(names)
	names = slices.Compact(names)
	for _, name := range names {
		named, known := c.intervals[name]
		if !known {
			c.fault(list.Line, "there is no time interval %s%s", quote(name), suggestion(name, slices.Sorted(maps.Keys(c.intervals))))
		}
		all.add(named)
	}
	return names, all
}

// hold gives a route the calendars for its own time intervals. Alertmanager does not pass them on to the routes below.
func (c *converter) hold(r *route, s *settings) {
	muteNames, mute := c.union(s, "mute_time_intervals")
	activeNames, active := c.union(s, "active_time_intervals")
	if r.team == "" || len(c.faults) > 0 {
		return
	}
	if len(mute.windows) > maxWindows {
		mute.windows = mute.windows[:maxWindows]
		c.note(mute.line, "mute_time_intervals: a calendar takes %d time ranges, so the route pages in those after the first %[1]d", maxWindows)
	}
	if len(active.windows) > maxWindows {
		active.partial = true
		c.note(active.line, "active_time_intervals: left out, since a calendar takes %d time ranges; the route pages outside them too", maxWindows)
	}
	if len(mute.windows) > 0 {
		r.hold.During = c.calendar(muteNames, mute.windows)
	}
	limited := len(activeNames) > 0 && !active.partial
	if limited && len(active.windows) > 0 {
		r.hold.Outside = c.calendar(activeNames, active.windows)
	}
	if limited && len(active.windows) == 0 || !c.holdEnds(r.hold) {
		r.team, r.hold = "", events.Hours{}
		c.note(r.line, "the route is muted, since its time intervals let no notification through in the next ten years; to page someone, give it targets")
	}
}

// holdEnds asks what muster apply will ask. It tries each calendar alone first, which is much quicker if one never opens or closes.
func (c *converter) holdEnds(hold events.Hours) bool {
	ends, known := c.endingHolds[hold]
	if !known {
		both := hold.During != "" && hold.Outside != ""
		ends = (!both || hold.During != hold.Outside && c.holdEnds(events.Hours{During: hold.During}) && c.holdEnds(events.Hours{Outside: hold.Outside})) &&
			routing.HoldEnds(c.state, hold, c.now)
		c.endingHolds[hold] = ends
	}
	return ends
}

// calendar returns the calendar for some time intervals, and adds it to the document the first time. Its slug serves as its ID.
func (c *converter) calendar(names []string, windows []events.Window) events.CalendarID {
	key := fmt.Sprintf("%q", names)
	if id, made := c.calendars[key]; made {
		return id
	}
	name := strings.Join(names, " or ")
	slug := spelling.Slug(name)
	if len(slug) < 2 {
		slug = strings.TrimSuffix("interval-"+slug, "-")
	}
	settings := events.CalendarSettings{Slug: c.unique("calendar", slug, "-"), TimeZone: windows[0].TimeZone, Hours: windows}
	id := events.CalendarID(settings.Slug)
	c.calendars[key] = id
	c.state = c.state.With(events.Commit{Events: []events.Event{{Data: events.CalendarCreated{Calendar: id, CalendarSettings: settings}}}})

	written := config.Calendar{Named: config.Named{Slug: settings.Slug}}
	written.TimeZone = commands.Given(string(settings.TimeZone))
	if name != settings.Slug {
		written.Name = commands.Given(fmt.Sprintf("%.200s", name))
	}
	for _, window := range windows {
		if window.TimeZone == settings.TimeZone {
			window.TimeZone = ""
		}
		written.Hours = append(written.Hours, commands.WrittenWindow(window))
	}
	c.Config.Calendars = append(c.Config.Calendars, written)
	return id
}

func hasTimeIntervals(s *settings) bool {
	return !empty(s.get("mute_time_intervals")) || !empty(s.get("active_time_intervals"))
}
