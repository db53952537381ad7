package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/internal/web/form"
	"github.com/muster-oncall/muster/internal/web/ui"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	allStates         = "all"
	mostSourcesInMenu = 100
)

func (a *App) alertRoutes() {
	a.page(alertsPath, alertList)
	a.page(alertsPath+"/{alert}", alertPage)
	a.page(deliveriesPath, deliveryList)
}

func (v visit) alertTabs() []ui.Link {
	return v.tabs(
		tab(true, "Open", alertsPath), tab(true, "Triggered", address(alertsPath, "view", string(events.StateTriggered))),
		tab(true, "Acknowledged", address(alertsPath, "view", string(events.StateAcknowledged))),
		tab(true, "Resolved", address(alertsPath, "view", string(events.StateResolved))), tab(true, "All", address(alertsPath, "view", allStates)),
		tab(true, "Deliveries", deliveriesPath),
	)
}

func alertList(v visit) (ui.Page, error) {
	search := queries.AlertSearch{
		State: cmp.Or(v.query("view"), "open"), Severity: v.query("severity"), Source: v.query("source"), Team: v.query("team"),
		Unroutable: v.query("unroutable"), Query: v.query("q"),
	}
	if search.State == allStates {
		search.State = ""
	}
	filter, err := search.Filter(v.For.For)
	if err != nil {
		return ui.Page{}, err
	}
	alerts, err := v.Models.Alerts(v.ctx(), v.State, filter, v.wanted())
	alerts, pager := paged(v, alerts, func(a *projections.Alert) events.AlertID { return a.ID })
	none := ui.Empty("All quiet", "Alerts appear here as they arrive, without a reload.",
		ui.Go("Get your first page", startPath).If(v.State.Sources.ByHandle.Len() == 0 && v.Access.Can(authz.TeamCreate)))
	return ui.Page{
		Title: "Alerts", Live: true, Tabs: v.alertTabs(),
		Actions: []ui.Action{ui.Open("Page someone", newPath+"alert").Key("n").If(v.Access.RequirePages() == nil)},
		Body:    ui.Stack(v.unreachableNotice(), v.alertToolbar(), ui.Card{Body: v.alertRows(alerts, v.empty(true, none))}, pager),
	}, err
}

// unreachableNotice warns someone whom a team's alert would miss.
func (v visit) unreachableNotice() ui.Node {
	counts := slices.ContainsFunc(v.ownTeams(), func(t *projections.Team) bool { return authz.SureRecipient(v.State, t.ID, v.self().ID) })
	return ui.If(counts && !v.reachable(), ui.Notice(ui.Warn, ui.Text("Muster has no way to page you."), ui.Open("Add a contact", profilePath+newContactPath)))
}

func (v visit) alertToolbar() ui.Toolbar {
	bar := v.search("Search alerts")
	bar.Choices = []ui.Choice{v.choice("severity", "Severity", "Severity", form.Options(events.Severities()...)...)}
	var sources []ui.Option
	for slug := range v.candidates(events.KindSource) {
		if sources = append(sources, ui.Option{Value: slug, Label: slug}); len(sources) == mostSourcesInMenu {
			break
		}
	}
	if len(sources) > 0 {
		bar.Choices = append(bar.Choices, v.choice("source", "Source", "Source", sources...))
	}
	bar.Choices = append(bar.Choices, v.choice("unroutable", "Reach", "Reach", ui.Option{Value: "true", Label: "Reaches nobody"}))
	if team := v.query("team"); team != "" {
		bar.Choices = append(bar.Choices, v.choice("team", "Team", "Any team", ui.Option{Value: team, Label: "#" + team}))
	}
	return bar
}

// alertRow is an alert in a list.
type alertRow struct {
	views.Alert
	Path        string
	Selectable  bool
	About, News ui.Node
	Action      ui.Action
}

func (v visit) alertRows(alerts []*projections.Alert, none ui.Node) ui.Node {
	if len(alerts) == 0 {
		return none
	}
	rows := ui.Each(alerts, func(alert *projections.Alert) alertRow {
		view, path := v.Alert(alert), below(alertsPath, alert.ID)
		acts := alert.State != events.StateResolved && v.Access.RequireActsOn(alert) == nil
		return alertRow{
			Alert: view, Path: path, Selectable: acts, News: ui.Inline(v.alertMarks(view)...),
			About: ui.Inline(ui.Ago(view.TriggeredAt), ui.Text("from "+origin(view)), ui.If(len(addressed(view)) > 0, ui.Text("to")), v.refs(addressed(view)),
				ui.If(view.Count > 1, ui.Text("×"+ui.Number(view.Count)))),
			Action: ui.Post("Acknowledge", path+"/acknowledge").Of(view.Summary).If(acts && v.awaitsAcknowledgement(alert)),
		}
	})
	return alertItems(rows, slices.ContainsFunc(rows, func(row alertRow) bool { return row.Selectable }))
}

func (v visit) awaitsAcknowledgement(alert *projections.Alert) bool {
	return routing.AwaitsAcknowledgement(v.State, alert, v.self().ID)
}

func origin(alert views.Alert) string {
	if alert.Source != nil {
		return alert.Source.Name
	} else if alert.TriggeredBy != nil {
		return alert.TriggeredBy.Name
	}
	return "Muster"
}

// addressed returns whom an alert was meant for.
func addressed(alert views.Alert) []views.Ref {
	if alert.Policy != nil {
		return append(slices.Clip(alert.Targets), *alert.Policy)
	}
	return alert.Targets
}

// alertMarks returns an alert's state, after what is unusual about it.
func (v visit) alertMarks(alert views.Alert) []ui.Node {
	open := alert.State != events.StateResolved
	breached := slices.ContainsFunc(alert.SLAClocks, func(c views.SLAClock) bool { return c.State == projections.ClockBreached })
	return []ui.Node{
		ui.If(alert.Source != nil && alert.Source.ID != "" && v.State.PrivateResource(events.ResourceID(alert.Source.ID)), ui.Private()),
		ui.If(open && alert.Unroutable, ui.Badge(ui.Bad, "Reaches nobody")), ui.If(open && breached, ui.Badge(ui.Bad, "SLA breached")),
		ui.If(open && alert.AcknowledgedUntil != nil, ui.Badge(ui.Plain, "Pages again later")),
		ui.If(open, optional(alert.Held, func(hold views.Hold) ui.Node { return ui.Badge(ui.Plain, ui.Label(hold.Reason)) })), ui.Status(alert.State),
	}
}
