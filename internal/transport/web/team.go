package web

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const (
	teamPattern = teamsPath + "/{team}"
	usageDays   = 30
)

// teamRequest is a request for one of a team's pages.
type teamRequest struct {
	pageRequest
	found *projections.Team
	view  views.Team
	url   string
}

// onTeam finds the team for a page or a form.
func onTeam[Out any](build func(teamRequest) (Out, error)) func(pageRequest) (Out, error) {
	return func(v pageRequest) (none Out, _ error) {
		ref := v.path("team")
		if renamed := v.State.Teams.Recall(ref); renamed != nil && !renamed.Deleted {
			ref = string(renamed.ID) // A link with a former slug goes on working.
		}
		found, err := v.Lookup.Team(ref)
		if err != nil {
			return none, err
		}
		return build(teamRequest{v, found, v.Team(found), below(teamsPath, found.Slug)})
	}
}

func (t teamRequest) holds(permission events.Permission) bool {
	return t.Access.RequireIn(t.found, permission) == nil
}

// teamTab registers one of a team's tabs.
func (a *App) teamTab(path string, body func(teamRequest) (ui.Node, error)) {
	a.page(teamPattern+path, onTeam(func(t teamRequest) (ui.Page, error) {
		content, err := body(t)
		return ui.Page{
			Title: t.view.Name, Parent: ui.Link{Label: "Teams", URL: teamsPath}, About: prose(t.view.Description), Body: content,
			Live:  path == "/channels" && t.awaitsTest(t.found.ID.Party()),
			Marks: []ui.Node{ui.Tag("#" + t.view.Slug), ui.If(t.view.Private, ui.Private())}, Actions: t.actions(),
			Tabs: t.tabs(
				tab(true, "Members", t.url), tab(true, "Resources", t.url+"/resources"),
				tab(t.Access.RequireManagesChannels(t.found) == nil, "Channels", t.url+"/channels"), tab(true, "Activity", t.url+"/activity"),
				tab(t.holds(authz.ReportsRead), "Usage", t.url+"/usage"), tab(true, "Settings", t.url+"/settings"),
			),
		}, err
	}))
}

func (t teamRequest) actions() []ui.Action {
	member := t.State.IsMember(t.found.ID, t.self().ID)
	asked := t.State.JoinRequests.In(t.found.ID).Has(t.self().ID)
	join := ui.Post("Join", t.url+"/join")
	if t.found.JoinPolicy == events.JoinApproval {
		join = ui.Post("Ask to join", t.url+"/join")
	}
	return []ui.Action{
		join.If(!member && !asked && t.may(func(tx *commands.Tx) error { _, _, err := tx.Join(t.found.Slug); return err })),
		ui.Post("Withdraw my request", t.url+"/join-requests/me/decline").If(asked),
		ui.Go("Alerts", address(alertsPath, "team", t.view.Slug)),
		ui.Open("Page this team", address(newPath+"alert", "targets", "team:"+t.view.Slug)).If(t.Access.RequirePages() == nil),
	}
}

func teamResources(t teamRequest) (ui.Node, error) {
	ids, pager := pagedByOffset(t.pageRequest, t.TeamResources(t.found.ID))
	return ui.Stack(ui.Card{Body: ui.Table{
		Columns: []string{"Resource", "Kind", "Access"},
		Rows: ui.Each(ids, func(id events.ResourceID) []ui.Node {
			resource := t.State.Resource(id)
			tie, how := t.TeamResource(t.found.ID, resource), "Owner"
			if !tie.Owned {
				how = "Shared to " + string(tie.Shared)
			}
			return []ui.Node{t.resourceTitle(resource), ui.Text(ui.Capital(resource.Kind.Noun)), ui.Text(how)}
		}),
		Empty: ui.Empty("Nothing here yet", "Sources, policies, schedules and the like appear here once this team owns them, or has a share of them."),
	}}, pager), nil
}

func (t teamRequest) lastDays() readmodel.Period {
	return readmodel.Period{From: t.At.Add(-usageDays * 24 * time.Hour), To: t.At.Add(time.Second)}
}

func teamActivity(t teamRequest) (ui.Node, error) {
	found, err := t.TeamActivity(t.ctx(), t.found.ID, t.lastDays(), t.pageToFetch())
	found, pager := paged(t.pageRequest, found, func(a readmodel.Activity) events.EventID { return a.Event })
	alert := t.alertLinks(ui.Each(found, func(a readmodel.Activity) events.AlertID { return events.AlertID(a.Subject) }))
	return ui.Stack(ui.Card{Body: ui.Table{
		Columns: []string{"What", "About", "By", "When"},
		Rows: ui.Each(found, func(entry readmodel.Activity) []ui.Node {
			a := t.Activity(entry)
			subject := ui.Inline(optional(a.Subject, t.ref), ui.Muted(a.Detail))
			if entry.AboutAlert() {
				subject = alert(events.AlertID(entry.Subject))
			}
			return []ui.Node{ui.Text(ui.Label(strings.ReplaceAll(string(a.Type), ".", "_"))), subject, text(cmp.Or(a.Actor, &views.Actor{}).Name), ui.When(a.Time)}
		}),
		Empty: ui.Empty("Nothing has happened", "The last 30 days' alerts and changes are listed here."),
	}}, pager), err
}

func teamUsage(t teamRequest) (ui.Node, error) {
	usage, err := t.Usage(t.ctx(), t.found, t.lastDays())
	part := func(title string, tally views.Tally) ui.Node {
		return ui.Section(title, ui.Figures(append([]ui.Figure{{Name: "In all", Value: ui.Number(tally.Total)}},
			ui.Each(slices.Sorted(maps.Keys(tally.By)), func(name string) ui.Figure {
				return ui.Figure{Name: ui.Capital(cmp.Or(projections.KindOf(events.ResourceKind(name)).Noun, name)), Value: ui.Number(tally.By[name])}
			})...)...))
	}
	return ui.Stack(part("Alerts in 30 days", usage.Alerts), part("Deliveries in 30 days", usage.Deliveries), part("Resources", usage.Resources)), err
}
