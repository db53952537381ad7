package commands

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/timeparse"
	"github.com/muster-oncall/muster/projections"
)

const maxHolidays = 2000

// CalendarFields are the fields of a calendar beside its slug. It needs hours.
type CalendarFields struct {
	Name     Clearable   `json:"name,omitzero"`
	Owners   []string    `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	TimeZone Clearable   `json:"time_zone,omitzero" doc:"By default the account's" example:"Europe/Berlin"`
	Hours    []NewWindow `json:"hours,omitzero" doc:"The hours in which it is open"`
	Holidays []string    `json:"holidays,omitzero" doc:"Dates like 2027-03-26, or like 12-25 for every year"`
}

// NewCalendar describes a calendar to create.
type NewCalendar struct {
	Slug string `json:"slug" example:"office"`
	CalendarFields
}

// CalendarChanges is a patch to a calendar.
type CalendarChanges struct {
	Slug *string `json:"slug,omitempty"`
	CalendarFields
}

// Calendar finds a calendar by slug or ID.
func (l Lookup) Calendar(ref string) (*projections.Calendar, error) {
	return findResource(l, events.KindCalendar, &l.State.Calendars, ref)
}

// CreateCalendar adds a calendar of business hours.
func (tx *Tx) CreateCalendar(in NewCalendar) (*projections.Calendar, error) {
	id, err := create(tx, events.KindCalendar, in.Owners, CalendarChanges{&in.Slug, in.CalendarFields}.read,
		func(id events.CalendarID, settings events.CalendarSettings) {
			tx.emit(events.CalendarCreated{Calendar: id, CalendarSettings: settings})
		})
	return tx.State.Calendars.Get(id), err
}

// UpdateCalendar changes a calendar. Running clocks keep their deadlines.
func (tx *Tx) UpdateCalendar(ref string, in CalendarChanges) (*projections.Calendar, error) {
	calendar, err := tx.Calendar(ref)
	if err != nil {
		return nil, err
	}
	ending := tx.endingHolds(calendar.ID)
	err = update(tx, calendar.ID, in.Owners, calendar.CalendarSettings, in.read, func(settings events.CalendarSettings) {
		tx.router.CalendarChanged(calendar.ID, events.CalendarUpdated{Calendar: calendar.ID, CalendarSettings: settings})
	})
	if err == nil {
		err = tx.requireHoldsEnd(ending)
	}
	return tx.State.Calendars.Get(calendar.ID), err
}

// DeleteCalendar removes a calendar. Its SLAs then count every hour, and whatever it held back or muted pages at once.
func (tx *Tx) DeleteCalendar(ref string) error {
	return remove(tx, events.KindCalendar, ref, func(id events.CalendarID) {
		tx.router.CalendarChanged(id, events.CalendarDeleted{Calendar: id})
		for _, source := range slices.Collect(tx.State.Sources.After("")) {
			if slices.Contains(tx.State.OtherReferences(events.ResourceID(source.ID)), id.Target()) {
				tx.rerouteHeld(source.ID)
			}
		}
	})
}

func (in CalendarChanges) read(f *form, settings *events.CalendarSettings) {
	f.names(events.KindCalendar, &settings.Slug, &settings.Name, in.Slug, in.Name)
	f.requiredTimeZone(&settings.TimeZone, in.TimeZone)
	if in.Hours != nil {
		settings.Hours = f.calendarHours(in.Hours)
	}
	if len(settings.Hours) == 0 {
		f.reject("hours", "the calendar has no open hours, so its clocks would never run out; give some, such as mon-fri from 09:00 to 17:00")
	}
	if in.Holidays == nil || f.tooMany("holidays", len(in.Holidays), maxHolidays) {
		return
	}
	settings.Holidays = nil
	for i, text := range in.Holidays {
		settings.Holidays = append(settings.Holidays, f.holiday(fmt.Sprintf("holidays[%d]", i), text))
	}
	slices.Sort(settings.Holidays)
	settings.Holidays = slices.Compact(settings.Holidays)
}

func (f *form) holiday(field, given string) events.Holiday {
	if date, ok := parseDate(given); ok {
		return events.Holiday(date.Format(time.DateOnly))
	}
	date, err := time.Parse("01-02", strings.TrimPrefix(strings.TrimSpace(given), "--"))
	if err != nil {
		f.reject(field, "%s is not a date that can be read in one way only; write one like 2027-12-25, or 12-25 for every year", quote(given))
	}
	return events.Holiday(date.Format("01-02"))
}

func parseDate(given string) (time.Time, bool) {
	if date, err := time.Parse("20060102", strings.TrimSpace(given)); err == nil {
		return date, true
	}
	// A date that has been through a spreadsheet or a YAML parser has a time.
	at, _, ok := timeparse.ParseTyped(given)
	return at, ok && at.Format(time.TimeOnly) == "00:00:00"
}
