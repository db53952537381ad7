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
