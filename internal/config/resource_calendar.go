package config

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// Calendar is business hours.
type Calendar struct {
	Named
	commands.CalendarFields
	Shared
}

var calendars = resourceSection[Calendar, commands.CalendarFields]{
	section: section[Calendar, commands.CalendarFields]{
		kind:   resourceKind(events.KindCalendar, (*commands.Tx).DeleteCalendar),
		list:   func(d *Document) *[]Calendar { return &d.Calendars },
		fields: func(in Calendar) commands.CalendarFields { return in.CalendarFields },
		export: (*exporter).calendar,
		update: func(tx *commands.Tx, id string, slug *string, fields commands.CalendarFields) error {
			return errorOf(tx.UpdateCalendar(id, commands.CalendarChanges{Slug: slug, CalendarFields: fields}))
		},
	},
	owners: func(fields *commands.CalendarFields) *[]string { return &fields.Owners },
	create: func(a *applier, slug string, fields commands.CalendarFields) error {
		return errorOf(a.tx.CreateCalendar(commands.NewCalendar{Slug: slug, CalendarFields: fields}))
	},
}

func (c Calendar) references() references { return c.teamReferences(c.Owners) }

func (e *exporter) calendar(id string) Calendar {
	c := e.state.Calendars.Get(events.CalendarID(id))
	return Calendar{Named{Slug: c.Slug}, commands.CalendarFields{
		Name: text(unless(c.Name, c.Slug)), Owners: e.owners(id), TimeZone: text(unless(c.TimeZone, e.zone)), Hours: each(c.Hours, window),
		Holidays: each(c.Holidays, func(day events.Holiday) string { return string(day) }),
	}, e.shared(id)}
}

func window(w events.Window) commands.NewWindow {
	written := commands.WrittenWindow(w)
	written.From, written.To = unless(written.From, "00:00"), unless(written.To, "24:00")
	if week := events.Weekdays(); slices.Equal(w.Days, week) {
		written.Days = nil
	} else if slices.Equal(w.Days, week[:5]) {
		written.Days = []string{"mon-fri"}
	}
	return written
}
