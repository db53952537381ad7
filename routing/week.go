package routing

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// week has each day's open hours, from Monday: in order, apart from each other, and cut at midnight.
type week [7][]hours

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
				w[i], w[(i+1)%7] = append(w[i], hours{from, day}), append(w[(i+1)%7], hours{0, to})
			}
		}
	}
	for i := range w {
		w[i] = joined(w[i])
	}
	return &w
}

func joined(list []hours) (apart []hours) {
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

// at reports whether a reading is in the open hours, and for which part of its day that holds.
func (w *week) at(reading time.Time) (open bool, holds span) {
	midnight := reading.Truncate(day)
	holds = span{midnight, midnight.Add(day)}
	for _, h := range w[(reading.Weekday()+6)%7] {
		from, to := midnight.Add(h.from), midnight.Add(h.to)
		switch {
		case reading.Before(from):
			return false, span{holds.start, from}
		case reading.Before(to):
			return true, span{from, to}
		}
		holds.start = to
	}
	return false, holds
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
	zone, during := ZoneOf(state, shift.User).Location(), span{shift.Start, shift.End}
	return calendar{zone: zone, week: nights}.count(during), calendar{zone: zone, week: weekends}.count(during)
}
