package web

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

const (
	allStates        = "all"
	maxSourcesInMenu = 100
	// maxCounted limits the count of matches, because a live page counts again after every change.
	maxCounted = 5000
)

func (a *App) alertRoutes() {
	a.page(alertsPath, alertList)
	a.page(alertsPath+"/{alert}", alertPage)
	a.page(deliveriesPath, deliveryList)
}

// keptAlertSearch is the parameter in which the deliveries tab, which has a search of its own, carries the search of the other tabs.
const keptAlertSearch = "alert_search"

// alertTabs keep the search.
func (v pageRequest) alertTabs() (tabs []ui.Link) {
	onAlerts := v.request.URL.Path == alertsPath
	search := v.request.URL.Query()
	if !onAlerts {
		search, _ = url.ParseQuery(v.query(keptAlertSearch)) // An invalid part is left out.
	}
	for _, view := range []string{"", string(events.StateTriggered), string(events.StateAcknowledged), string(events.StateResolved), allStates} {
		link := withAlertSearch(alertsPath, search, "view", view)
		tabs = append(tabs, ui.Link{Label: ui.Capital(cmp.Or(view, "open")), URL: link, Current: onAlerts && view == v.query("view")})
	}
	kept := strings.TrimPrefix(withAlertSearch("", search, "view", ""), "?")
	return append(tabs, ui.Link{Label: "Deliveries", URL: address(deliveriesPath, keptAlertSearch, kept), Current: !onAlerts})
}

// alertSearchAt is [withAlertSearch] for the request's own search.
func (v pageRequest) alertSearchAt(path, name, value string) string {
	return withAlertSearch(path, v.request.URL.Query(), name, value)
}

// withAlertSearch returns a path with a search, on its first page, and with one parameter changed.
func withAlertSearch(path string, search url.Values, name, value string) string {
	parameters := []string{name, value}
	for _, kept := range []string{"view", "q", "severity", "source", "team", "unroutable", "from", "to"} {
		if kept != name {
			parameters = append(parameters, kept, search.Get(kept))
		}
	}
	return address(path, parameters...)
}

func (v pageRequest) alertFilter() (readmodel.AlertFilter, error) {
	search := queries.AlertSearch{
		State: cmp.Or(v.query("view"), "open"), Severity: v.query("severity"), Source: v.query("source"), Team: v.query("team"),
		Unroutable: v.query("unroutable"), Query: v.query("q"),
	}
	if search.State == allStates {
		search.State = ""
	}
	if search.Source != "" {
		// A user who picks a source wants all of its alerts, so the team filter is ignored.
		search.TeamFilter = commands.FilterAll
	}
	filter, err := search.Filter(v.For.For)
	if err == nil {
		filter.Opened, err = v.days()
	}
	return filter, err
}

func alertList(v pageRequest) (ui.Page, error) {
	bar := v.alertToolbar()
	list, err := v.foundAlerts()
	if markToolbar(&bar, err) {
		list, err = nil, nil
	}
	return ui.Page{
		Title: "Alerts", Live: true, Tabs: v.alertTabs(),
		Actions: []ui.Action{ui.Open("Page someone", newPath+"alert").Key("n").If(v.Access.RequirePages() == nil)},
		Body:    ui.Stack(v.unreachableNotice(), bar, list),
	}, err
}

func (v pageRequest) foundAlerts() (ui.Node, error) {
	filter, err := v.alertFilter()
	if err != nil {
		return nil, err
	}
	alerts, err := v.Models.Alerts(v.ctx(), v.State, filter, v.pageToFetch())
	total := len(alerts)
	if err == nil && (total > pageSize || v.query("after") != "") {
		total, err = v.Models.CountAlerts(v.ctx(), v.State, filter, maxCounted+1)
	}
	alerts, pager := paged(v, alerts, func(a *projections.Alert) events.AlertID { return a.ID })
	list := v.alertItems(alerts, func(matcher string) string {
		return v.alertSearchAt(alertsPath, "q", strings.TrimSpace(v.query("q")+" "+matcher))
	})
	list.Total = ui.Count(total, "alert")
	if total > maxCounted {
		list.Total = "More than " + ui.Count(maxCounted, "alert")
	}
	if total > len(alerts) {
		list.Every = []ui.Action{
			ui.Open("Acknowledge every match", v.alertSearchAt(matchesPath+"/acknowledge", "", "")).If(v.query("view") != string(events.StateAcknowledged)),
			ui.Open("Resolve every match", v.alertSearchAt(matchesPath+"/resolve", "", "")),
		}
	}
	none := ui.Empty("All quiet", "Alerts appear here as they arrive, without a reload.",
		ui.Go("Get your first page", startPath).If(v.State.Sources.ByHandle.Len() == 0 && v.Access.Can(authz.TeamCreate)))
	return ui.Stack(ui.Card{Body: alertItems(list, v.empty(v.query("source") == "", none))}, pager), err
}

// unreachableNotice warns a user who would be paged for a team's alerts but has no working contact.
func (v pageRequest) unreachableNotice() ui.Node {
	isRecipient := slices.ContainsFunc(v.ownTeams(), func(t *projections.Team) bool { return authz.SureRecipient(v.State, t.ID, v.self().ID) })
	addContact := ui.Open("Add a contact", profilePath+newContactPath)
	return ui.If(isRecipient && !v.reachable(), ui.Notice(ui.Warn, ui.Text("Muster has no way to page you."), addContact))
}

func (v pageRequest) alertToolbar() ui.Toolbar {
	bar := v.search("Search alerts")
	bar.Example = "Search: disk host=db-1"
	bar.Dates = v.dayFields()
	bar.Choices = []ui.Choice{v.choice("severity", "Severity", "Severity", form.Options(events.Severities()...)...)}
	var sources []ui.Option
	for slug := range v.candidates(events.KindSource) {
		sources = append(sources, ui.Option{Value: slug, Label: slug})
		if len(sources) == maxSourcesInMenu {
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

// alertItemList is a list of alerts. Total and Every are set if the list is a search result.
type alertItemList struct {
	Rows  []alertRow
	Total string
	// Every has the actions on all that the search finds, beyond this page.
	Every []ui.Action
}

func (l alertItemList) selectable() bool {
	return slices.ContainsFunc(l.Rows, func(row alertRow) bool { return row.Selectable })
}

// alertRow is an alert in a list.
type alertRow struct {
	views.Alert
	Path        string
	Selectable  bool
	About, News ui.Node
	Telling     []ui.Link
	Action      ui.Action
}

// alertItems builds a list of alerts. searchFor returns the URL of the search for a label.
func (v pageRequest) alertItems(alerts []*projections.Alert, searchFor func(matcher string) string) alertItemList {
	return alertItemList{Rows: ui.Each(alerts, func(alert *projections.Alert) alertRow {
		view, path := v.Alert(alert), below(alertsPath, alert.ID)
		acts := alert.State != events.StateResolved && v.Access.RequireActsOn(alert) == nil
		return alertRow{
			Alert: view, Path: path, Selectable: acts, News: ui.Inline(v.alertMarks(view)...),
			About: ui.Inline(ui.Ago(view.TriggeredAt), ui.Text("from "+origin(view)), ui.If(len(addressed(view)) > 0, ui.Text("to")), v.refs(addressed(view)),
				ui.If(view.Count > 1, ui.Text("×"+ui.Number(view.Count)))),
			Telling: ui.Each(views.DistinguishingLabels(alert, alerts), func(name string) ui.Link {
				return ui.Link{Label: name + "=" + alert.Labels[name], URL: searchFor(labelMatcher(name, alert.Labels[name]))}
			}),
			Action: ui.Post("Acknowledge", path+"/acknowledge").Of(view.Summary).If(acts && v.awaitsAcknowledgement(alert)),
		}
	})}
}

func labelMatcher(name, value string) string {
	return events.Matcher{Name: name, Op: events.MatchEqual, Value: value}.String()
}

func (v pageRequest) awaitsAcknowledgement(alert *projections.Alert) bool {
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

// addressed returns an alert's targets and its policy.
func addressed(alert views.Alert) []views.Ref {
	if alert.Policy != nil {
		return append(slices.Clip(alert.Targets), *alert.Policy)
	}
	return alert.Targets
}

// alertMarks returns an alert's badges: anything unusual first, and then its state.
func (v pageRequest) alertMarks(alert views.Alert) []ui.Node {
	open := alert.State != events.StateResolved
	breached := slices.ContainsFunc(alert.SLAClocks, func(c views.SLAClock) bool { return c.State == projections.ClockBreached })
	return []ui.Node{
		ui.If(alert.Source != nil && alert.Source.ID != "" && v.State.PrivateResource(events.ResourceID(alert.Source.ID)), ui.Private()),
		ui.If(open && alert.Unroutable, ui.Badge(ui.Bad, "Reaches nobody")), ui.If(open && breached, ui.Badge(ui.Bad, "SLA breached")),
		ui.If(open && alert.AcknowledgedUntil != nil, ui.Badge(ui.Plain, "Pages again later")),
		ui.If(alert.ResolvesAt != nil, ui.Badge(ui.Good, "Resolving")), ui.If(open, v.holdMark(alert)), ui.Status(alert.State),
	}
}
