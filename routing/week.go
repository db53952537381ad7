package routing

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// week has each day's open hours, from Monday. A day's hours are sorted, do not overlap, and end by midnight.
type week [7]dayHours

type dayHours []hours

type hours struct{ from, to time.Duration }

func newWeek(windows []events.Window) *week {
	var w week
	for _, window := range windows {
		from, to := window.From.SinceMidnight(), window.To.SinceMidnight()
		for _, name := range window.Days {
			i := max(slices.Index(events.Weekdays(), name), 0)
			if from < to {
				w[i] = append(w[i], hours{from, to})
			} else {
				nextDay := (i + 1) % 7
				w[i] = append(w[i], hours{from, day})
				w[nextDay] = append(w[nextDay], hours{0, to})
			}
		}
	}
	for i := range w {
		w[i] = mergeHours(w[i])
	}
	return &w
}

func mergeHours(list dayHours) (apart dayHours) {
	slices.SortFunc(list, func(a, b hours) int { return cmp.Compare(a.from, b.from) })
	for _, next := range list {
		if last := len(apart) - 1; last >= 0 && next.from <= apart[last].to {
			apart[last].to = max(apart[last].to, next.to)
		} else if next.from < next.to {
			apart = append(apart, next)
		}
	}
	return apart
}

// at reports whether a reading is in the open hours, and the part of its day for which that is true.
func (w *week) at(reading time.Time) (open bool, period span) { return w.on(reading).at(reading) }

func (w *week) on(reading time.Time) dayHours { return w[weekdayIndex(reading)] }

// weekdayIndex counts from zero on Monday.
func weekdayIndex(reading time.Time) int { return int(reading.Weekday()+6) % 7 }

func (d dayHours) at(reading time.Time) (open bool, period span) {
	midnight := reading.Truncate(day)
	period = span{midnight, midnight.Add(day)}
	for _, h := range d {
		from, to := midnight.Add(h.from), midnight.Add(h.to)
		switch {
		case reading.Before(from):
			return false, span{period.start, from}
		case reading.Before(to):
			return true, span{from, to}
		}
		period.start = to
	}
	return false, period
}

var (
	nights   = newWeek([]events.Window{{Days: events.Weekdays(), From: "22:00", To: "07:00"}})
	weekends = newWeek([]events.Window{{Days: []events.Weekday{"sat", "sun"}, From: "00:00", To: "24:00"}})
)

// ZoneOf returns a user's time zone, or else the account's.
func ZoneOf(state *projections.State, id events.UserID) events.TimeZone {
	var own events.TimeZone
	if user := state.Users.Get(id); user != nil {
		own = user.TimeZone
	}
	return cmp.Or(own, state.Account.TimeZone, "UTC")
}

// AtNight reports whether it is between 22:00 and 07:00 for the user.
func AtNight(state *projections.State, user events.UserID, at time.Time) bool {
	night, _ := nights.at(readingAt(ZoneOf(state, user).Location(), at))
	return night
}

// Unsocial returns how much of a shift is at night for its user, and how much on their Saturdays and Sundays.
func Unsocial(state *projections.State, shift Shift) (night, weekend time.Duration) {
	zone := ZoneOf(state, shift.User).Location()
	during := span{shift.Start, shift.End}
	night = calendar{{zone: zone, week: nights}}.count(during)
	weekend = calendar{{zone: zone, week: weekends}}.count(during)
	return night, weekend
}
