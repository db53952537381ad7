package events

import (
	"strconv"
	"strings"
	"sync"
	"time"

	// A machine without a zone database must hand over at the right hour too.
	_ "time/tzdata"
)

// TimeZone is a name from the IANA database, such as Europe/Berlin.
type TimeZone string

// LocalTime is what a wall clock shows, like 2027-03-01T09:00, with seconds if it has any.
type LocalTime string

// TimeOfDay is written like 09:00. The end of a day is 24:00.
type TimeOfDay string

// Weekday is a day's first three letters, in lower case.
type Weekday string

// Weekdays lists the days, from Monday.
func Weekdays() []Weekday { return []Weekday{"mon", "tue", "wed", "thu", "fri", "sat", "sun"} }

// Window is some hours of each week. If To is not after From, it ends on the next day.
type Window struct {
	// Days are the days on which the window begins.
	Days []Weekday `json:"days"`
	From TimeOfDay `json:"from"`
	To   TimeOfDay `json:"to"`
	// The remaining fields are only for calendars. Each list that is not empty narrows the days on which the window begins.

	// DaysOfMonth are written like 1, 1:7 or -3:-1. A negative day counts from the month's end.
	DaysOfMonth []DayRange `json:"days_of_month,omitempty"`
	Months      []Month    `json:"months,omitempty"`
	// Dates are written like 2027-03-01 or 2027-03-01:2027-03-14.
	Dates []DateRange `json:"dates,omitempty"`
	// TimeZone is empty to use the calendar's.
	TimeZone TimeZone `json:"time_zone,omitempty"`
}

// Weekly reports whether the window is the same in every week, and has no time zone of its own.
func (w Window) Weekly() bool {
	return len(w.DaysOfMonth)+len(w.Months)+len(w.Dates) == 0 && w.TimeZone == ""
}

// Month is a month's first three letters, in lower case.
type Month string

// Months lists the months, from January.
func Months() []Month {
	return []Month{"jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"}
}

// DayRange is one day of a month, or the days from one to another inclusive.
type DayRange string

// DateRange is one date, or the dates from one to another inclusive.
type DateRange string

var locations sync.Map

// Location returns the zone's rules. It returns UTC for an empty or unknown zone.
func (z TimeZone) Location() *time.Location {
	cached, _ := locations.Load(z)
	if location, ok := cached.(*time.Location); ok {
		return location
	}
	location, err := time.LoadLocation(string(z))
	if err != nil {
		location = time.UTC
	}
	locations.Store(z, location)
	return location
}

const localLayout = "2006-01-02T15:04:05"

// LocalTimeOf returns a time's wall-clock reading, without its zone.
func LocalTimeOf(reading time.Time) LocalTime {
	return LocalTime(strings.TrimSuffix(reading.Format(localLayout), ":00"))
}

// Reading returns the same wall-clock reading in UTC, where days can be counted without daylight saving changes.
func (t LocalTime) Reading() time.Time {
	if t == "" {
		return time.Time{}
	}
	reading, _ := time.Parse(localLayout[:min(len(t), len(localLayout))], string(t)) // Commands validate the format.
	return reading
}

// SinceMidnight returns the time since midnight, on a day without a daylight saving change.
func (t TimeOfDay) SinceMidnight() time.Duration {
	hours, minutes, _ := strings.Cut(string(t), ":")
	h, _ := strconv.Atoi(hours) // Commands accept only digits.
	m, _ := strconv.Atoi(minutes)
	return time.Duration(h)*time.Hour + time.Duration(m)*time.Minute
}
