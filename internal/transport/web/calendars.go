package web

import (
	"fmt"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) calendarRoutes() {
	resourcePages[views.Calendar]{
		kind: events.KindCalendar, title: "Business calendars", about: "A calendar holds hours and holidays, for SLAs, routes, silences, contacts and schedules.",
		view: func(v pageRequest, r *projections.Resource) views.Calendar {
			return v.For.Calendar(v.State.Calendars.Get(events.CalendarID(r.ID)))
		},
		columns: []string{"Now", "Hours", "Time zone"},
		row: func(_ pageRequest, c views.Calendar) []ui.Node {
			return []ui.Node{openNow(c), windows(c.Hours), ui.Text(string(c.TimeZone))}
		},
		show: func(_ resourceRequest, c views.Calendar) (ui.Page, error) {
			return ui.Page{Body: ui.Card{Title: "When it is open", Body: ui.Facts(
				fact("Now", openNow(c)), fact("Hours", windows(c.Hours)), fact("Time zone", ui.Text(string(c.TimeZone))), fact("Holidays", tags(c.Holidays)),
			)}}, nil
		},
		fields: calendarFields,
		defaults: func(v pageRequest, fields []form.Field) *form.Values {
			return formValues(v, fields, commands.CalendarFields{Hours: []commands.NewWindow{{Days: []string{"mon", "tue", "wed", "thu", "fri"},
				From: "09:00", To: "17:00"}}})
		},
		create: creating(events.KindCalendar, (*commands.Tx).CreateCalendar), update: updating((*commands.Tx).UpdateCalendar), remove: (*commands.Tx).DeleteCalendar,
	}.register(a)
}

func openNow(c views.Calendar) ui.Node {
	state := ui.Badge(ui.Plain, "Closed")
	if c.Open {
		state = ui.Badge(ui.Good, "Open")
	}
	return ui.Inline(state, orElse(optional(c.ChangesAt, until), "from now on"))
}

func calendarFields(v pageRequest, c *views.Calendar) []form.Field {
	return v.basics(events.KindCalendar, c == nil, zoneField(),
		windowsField("hours", "Hours", form.Fold("Only on some dates",
			form.Words("days_of_month", "Days of the month").Example("1:7, -1").Half().Hint("-1 is the last day."),
			form.Words("dates", "Dates").Example("2027-03-01:2027-03-14").Half(), form.Checks("months", "Months", form.Options(events.Months()...)...),
			form.One("time_zone", "Time zone of these hours", picks(pickZone)).Hint("By default the calendar's."),
		).OpenIfSet()),
		form.Words("holidays", "Holidays").Example("12-25, 2027-03-26").Hint("A date without a year counts every year."))
}

func zoneField() form.Field {
	return form.One("time_zone", "Time zone", picks(pickZone)).Hint("By default the account's.")
}

func calendarField(name, label string) form.Field {
	return form.One(name, label, picks(events.KindCalendar)).Half()
}

func windowsField(name, label string, more ...form.Field) form.Field {
	return form.Rows(name, label, "hours", append([]form.Field{
		form.Checks("days", "Days", form.Options(events.Weekdays()...)...),
		form.Text("from", "From").Example("00:00").Half(), form.Text("to", "To").Example("24:00").Half(),
	}, more...)...)
}

func windows(list []events.Window) ui.Node {
	return ui.If(len(list) > 0, ui.Lines(ui.Each(list, func(w events.Window) ui.Node {
		hours := fmt.Sprintf("%s, %s to %s %s", joined(ui.Each(w.Days, ui.Label), ", "), w.From, w.To, w.TimeZone)
		return ui.Inline(ui.Text(strings.TrimSpace(hours)), ui.Muted(windowDates(w)))
	})...))
}

// windowDates says how a window's days are narrowed, if they are.
func windowDates(w events.Window) string {
	ranges := strings.NewReplacer(":", " to ", ",", ", ")
	var parts []string
	if len(w.DaysOfMonth) > 0 {
		parts = append(parts, "on day "+ranges.Replace(joined(w.DaysOfMonth, ","))+" of the month")
	}
	if len(w.Months) > 0 {
		parts = append(parts, "in "+joined(ui.Each(w.Months, ui.Label), ", "))
	}
	if len(w.Dates) > 0 {
		parts = append(parts, "on "+ranges.Replace(joined(w.Dates, ",")))
	}
	return strings.Join(parts, "; ")
}

// hours shows a condition on the time, such as "only during office". lead is its first word.
func (v pageRequest) hours(lead string, during, outside *views.Ref) ui.Node {
	return ui.If(during != nil || outside != nil, ui.Lines(v.namedRef(lead+" during", during), v.namedRef(lead+" outside", outside)))
}
