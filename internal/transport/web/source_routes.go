package web

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
)

// maxRoutesInForm keeps a form within what a browser can send. Longer lists belong in configuration files.
const maxRoutesInForm = 200

func policyField() form.Field {
	return form.One("policy", "Escalation policy", picks(events.KindPolicy))
}
func slaField() form.Field    { return form.One("sla", "SLA", picks(events.KindSLA)).Half() }
func copiesField() form.Field { return form.Many("notify", "Send a copy to", picks(pickTeam)) }

func routesField() form.Field {
	return form.Rows("routes", "Routes", "route",
		matchersField("matchers", "When"), form.Many("targets", "Whom to page", targetPicks()), policyField().Half(), slaField(),
		form.Check("continue", "Try the later routes too").Half(), form.Check("mute", "Page nobody, on purpose").Half(),
		form.Fold("Time of day, flapping and copies",
			calendarField("during", "Match only during").Hint("A calendar's hours."), calendarField("outside", "Match only outside"),
			calendarField("hold_during", "Hold pages during").Hint("Such as a maintenance window."),
			calendarField("hold_outside", "Hold pages outside").Hint("Such as office hours."),
			form.Text("page_after", "Page only after").Example("As the source").Half().Hint("0s pages at once."),
			form.Text("keep_open_for", "Keep open for").Example("As the source").Half().Hint("0s resolves at once."),
			copiesField().Hint("Teams whose shared channels are told, as well as the source's."),
		).OpenIfSet(),
	).Hint("They are tried in order.")
}

func (r resourceRequest) routes(routes []views.Route) ui.Node {
	title, number := "Routes", 0
	if len(routes) > maxRoutesInForm {
		title, routes = fmt.Sprintf("The first %d of %d routes", maxRoutesInForm, len(routes)), routes[:maxRoutesInForm]
	}
	return ui.If(len(routes) > 0, ui.Card{Title: title, Body: ui.Table{
		Columns: []string{"Route", "When", "Pages", "SLA"},
		Rows: ui.Each(routes, func(route views.Route) []ui.Node {
			number++
			when := ui.Lines(tags(route.Matchers), r.hours("only", route.During, route.Outside))
			if len(route.Matchers) == 0 && route.Hours == (views.Hours{}) {
				when = ui.Muted("Always")
			}
			return []ui.Node{ui.Text(ui.Number(number)), when, r.routeEffects(route), optional(route.SLA, r.ref)}
		}),
	}})
}

func (v pageRequest) routeEffects(route views.Route) ui.Node {
	return ui.Lines(
		ui.Inline(v.destination(route.Targets, route.Policy), ui.If(route.Mute, ui.Badge(ui.Plain, "Muted")), ui.If(route.Continue, ui.Muted("and continues"))),
		v.hours("held", route.HoldDuring, route.HoldOutside),
		routeDelay(route.PageAfter, "pages only after ", "without the source's delay"), routeDelay(route.KeepOpenFor, "kept open for ", "not kept open"),
		ui.If(len(route.Notify) > 0, ui.Inline(ui.Muted("copies to"), v.refs(route.Notify))),
	)
}

// routeDelay shows a delay of zero too, since it turns the source's delay off.
func routeDelay(delay *events.Duration, lead, ifZero string) ui.Node {
	return optional(delay, func(delay events.Duration) ui.Node {
		if delay == 0 {
			return ui.Muted(ifZero)
		}
		return ui.Muted(lead + delay.String())
	})
}
