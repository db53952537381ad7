package web

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) slaRoutes() {
	resourcePages[views.SLA]{
		kind: events.KindSLA, title: "SLAs", about: "An SLA sets the times to acknowledge and to resolve, and who is paged when a deadline is missed.",
		view: func(v pageRequest, r *projections.Resource) views.SLA {
			return v.For.SLA(v.State.SLAs.Get(events.SLAID(r.ID)))
		},
		columns: []string{"Acknowledge", "Resolve", "Escalates to"},
		row: func(v pageRequest, s views.SLA) []ui.Node {
			return []ui.Node{optional(s.AcknowledgeWithin, duration), optional(s.ResolveWithin, duration), v.refs(s.EscalateTo)}
		},
		show: showSLA, fields: slaFields,
		create: creating(events.KindSLA, (*commands.Tx).CreateSLA), update: updating((*commands.Tx).UpdateSLA), remove: (*commands.Tx).DeleteSLA,
	}.register(a)
	resourcePages[views.Calendar]{
		kind: events.KindCalendar, title: "Business calendars", about: "A calendar holds the working hours and holidays by which an SLA's clocks run.",
		view: func(v pageRequest, r *projections.Resource) views.Calendar {
			return v.For.Calendar(v.State.Calendars.Get(events.CalendarID(r.ID)))
		},
		columns: []string{"Hours", "Time zone"},
		row: func(_ pageRequest, c views.Calendar) []ui.Node {
			return []ui.Node{windows(c.Hours), ui.Text(string(c.TimeZone))}
		},
		show: func(_ resourceRequest, c views.Calendar) (ui.Page, error) {
			return ui.Page{Body: ui.Card{Title: "When the clocks run", Body: ui.Facts(
				fact("Hours", windows(c.Hours)), fact("Time zone", ui.Text(string(c.TimeZone))), fact("Holidays", tags(c.Holidays)),
			)}}, nil
		},
		fields: func(v pageRequest, c *views.Calendar) []form.Field {
			return v.basics(events.KindCalendar, c == nil, zoneField(), windowsField("hours", "Hours"),
				form.Words("holidays", "Holidays").Example("12-25, 2027-03-26").Hint("A date without a year counts every year."))
		},
		defaults: func(v pageRequest, fields []form.Field) *form.Values {
			return formValues(v, fields, commands.CalendarFields{Hours: []commands.NewWindow{{Days: []string{"mon", "tue", "wed", "thu", "fri"},
				From: "09:00", To: "17:00"}}})
		},
		create: creating(events.KindCalendar, (*commands.Tx).CreateCalendar), update: updating((*commands.Tx).UpdateCalendar), remove: (*commands.Tx).DeleteCalendar,
	}.register(a)
}

func zoneField() form.Field {
	return form.One("time_zone", "Time zone", picks(pickZone)).Hint("By default the account's.")
}

func windowsField(name, label string) form.Field {
	return form.Rows(name, label, "hours", form.Checks("days", "Days", form.Options(events.Weekdays()...)...),
		form.Text("from", "From").Example("00:00").Half(), form.Text("to", "To").Example("24:00").Half())
}

func windows(list []events.Window) ui.Node {
	return ui.If(len(list) > 0, ui.Lines(ui.Each(list, func(w events.Window) ui.Node {
		return ui.Text(fmt.Sprintf("%s, %s to %s", joined(ui.Each(w.Days, ui.Label), ", "), w.From, w.To))
	})...))
}

func showSLA(r resourceRequest, s views.SLA) (ui.Page, error) {
	row := func(name ui.Node, times views.SLATimes) []ui.Node {
		return []ui.Node{name, orElse(optional(times.AcknowledgeWithin, duration), "No limit"), orElse(optional(times.ResolveWithin, duration), "No limit")}
	}
	rows := [][]ui.Node{row(ui.Text("By default"), s.SLATimes)}
	for _, severity := range events.Severities() {
		if times, own := s.Severities[severity]; own {
			rows = append(rows, row(ui.Status(severity), times))
		}
	}
	level := func(when string, targets []views.Ref) ui.Step {
		if len(targets) == 0 {
			return ui.Step{Body: ui.Lines(ui.Text("The alert's own targets, again"), ui.Muted(when))}
		}
		return ui.Step{Body: ui.Lines(r.refs(targets), ui.Muted(when))}
	}
	levels := ui.Each(s.Levels, func(l views.SLALevel) ui.Step { return level(l.After.String()+" later", l.Targets) })
	return ui.Page{
		About: ui.Inline(ui.If(s.WarnPercent > 0, ui.Text(fmt.Sprintf("Warns at %d%% of a time.", s.WarnPercent))),
			optional(s.Calendar, func(ref views.Ref) ui.Node { return ui.Inline(ui.Text("Counts the hours of"), r.ref(ref)) })),
		Body: ui.Stack(
			ui.Card{Title: "Times", Body: ui.Table{Columns: []string{"Severity", "Acknowledge within", "Resolve within"}, Rows: rows}},
			ui.Card{Title: "When a time runs out", Body: ui.Steps(append([]ui.Step{level("At once", s.EscalateTo)}, levels...)...)},
		),
	}, nil
}

func slaFields(v pageRequest, s *views.SLA) []form.Field {
	// The grey text says what an empty field means, since an example would pass for a value.
	acknowledge := form.Text("acknowledge_within", "Acknowledge within").Example("No limit").Hint("Such as 15m.").Half()
	resolve := form.Text("resolve_within", "Resolve within").Example("No limit").Hint("Such as 4h.").Half()
	return v.basics(events.KindSLA, s == nil, acknowledge, resolve,
		form.Many("escalate_to", "Whom to page when a time runs out", targetPicks()).Hint("If this is empty, the alert's own targets are paged again."),
		form.Rows("levels", "And after that", "level", form.Text("after", "This long after the deadline").Example("30m"),
			form.Many("targets", "Whom to page", targetPicks())),
		form.Rows("severities", "Other times for a severity", "severity", severityChoice(), acknowledge, resolve).KeyedBy("severity").
			Hint("A row replaces both of the times above."),
		form.Number("warn_percent", "Warn at, in percent of a time").Example("80").Half(),
		form.One("calendar", "Count only the hours of", picks(events.KindCalendar)).Half(),
	)
}
