package routing

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
)

// datedHours returns the hours that windows with days of the month, months or dates give to one day.
func datedHours(windows []events.Window, midnight time.Time) (open dayHours) {
	for _, window := range windows {
		from, to := window.From.SinceMidnight(), window.To.SinceMidnight()
		if to <= from {
			if beginsOn(window, midnight.Add(-day)) {
				open = append(open, hours{0, to})
			}
			to = day
		}
		if beginsOn(window, midnight) {
			open = append(open, hours{from, to})
		}
	}
	return open
}

func beginsOn(window events.Window, date time.Time) bool {
	return slices.Contains(window.Days, events.Weekdays()[weekdayIndex(date)]) &&
		emptyOrAny(window.Months, func(month events.Month) bool { return month == events.Months()[date.Month()-1] }) &&
		emptyOrAny(window.DaysOfMonth, func(days events.DayRange) bool { return inDays(days, date) }) &&
		emptyOrAny(window.Dates, func(dates events.DateRange) bool {
			first, last := bounds(string(dates))
			text := date.Format(time.DateOnly)
			return first <= text && text <= last
		})
}

func emptyOrAny[T any](list []T, test func(T) bool) bool {
	return len(list) == 0 || slices.ContainsFunc(list, test)
}

func inDays(days events.DayRange, date time.Time) bool {
	number := func(text string) int {
		n, _ := strconv.Atoi(text) // Commands accept only numbers.
		if n < 0 {
			return daysInMonth(date) + 1 + n
		}
		return n
	}
	first, last := bounds(string(days))
	return number(first) <= date.Day() && date.Day() <= number(last)
}

func daysInMonth(date time.Time) int {
	return time.Date(date.Year(), date.Month()+1, 0, 0, 0, 0, 0, time.UTC).Day()
}

// bounds splits FIRST:LAST. A single value is both.
func bounds(text string) (first, last string) {
	first, last, _ = strings.Cut(text, ":")
	return first, cmp.Or(last, first)
}
