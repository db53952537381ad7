package web

import (
	"cmp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	teamFilterPath = "/team-filter"
	timeZonePath   = "/time-zone"
	// maxInFilter is how many teams the filter lists before it gains a search field.
	maxInFilter = 8
)

func (a *App) frameRoutes() {
	a.handle("GET "+pickPath, pick)
	a.form(timeZonePath, chooseZone)
	a.command(teamFilterPath+"/clear", "", func(_ pageRequest, tx *commands.Tx) error {
		return errOnly(tx.SetTeamFilter(commands.FilterChoice{Filter: commands.FilterAll}))
	})
	a.command(teamFilterPath, "", func(v pageRequest, tx *commands.Tx) error {
		return errOnly(tx.SetTeamFilter(commands.FilterChoice{Filter: v.request.PostForm.Get("filter")}))
	})
}

func chooseZone(v pageRequest) (editor, error) {
	fields := []form.Field{zoneField().Hint("For the times on every page, your reports and your night hours.")}
	e := editor{
		title: "Your time zone", back: cmp.Or(v.behindDialog(), "/"), fields: fields,
		save: saveAndFlash(v, "Saved.", func(tx *commands.Tx, in commands.UserChanges) error { return errOnly(tx.UpdateUser(commands.Self, in)) }),
	}
	// The page's script suggests the browser's zone in the URL.
	if v.query("time_zone") == "" {
		e.defaults = formValues(v, fields, v.User(v.self()))
	}
	return e, nil
}

func (v pageRequest) frame() ui.Frame {
	self := v.self()
	filter := v.teamFilter()
	return ui.Frame{
		Account: v.State.Account.Name, Name: self.Name, Username: self.Username, Zone: string(routing.ZoneOf(v.State, self.ID)),
		ZoneURL: timeZonePath, ZoneChosen: self.TimeZone != "",
		Menu: v.menu(filter != nil), Filter: filter, Push: v.pushOffer(),
		Own: []ui.Action{
			ui.Go("Profile and contacts", profilePath), ui.Go("Password and tokens", profilePath+accessPath),
			ui.Go("First steps", startPath).If(v.Access.Can(authz.TeamCreate)), ui.Post("Sign out", signOutPath),
		},
	}
}

// menu leaves out the pages that would be empty or refused.
func (v pageRequest) menu(seesTeams bool) (groups []ui.MenuGroup) {
	link := func(shown bool, icon ui.Icon, label, path string) ui.Link {
		if !shown {
			return ui.Link{}
		}
		return ui.Link{Label: label, URL: path, Icon: icon, Current: strings.HasPrefix(v.request.URL.Path+"/", path+"/")}
	}
	kind := func(icon ui.Icon, label string, kind events.ResourceKind) ui.Link {
		return link(v.knowsOf(kind), icon, label, collectionPath(kind))
	}
	can := v.Access.Can
	routes := v.knowsOf(events.KindSource)
	for _, group := range []ui.MenuGroup{
		{Links: []ui.Link{
			link(v.self().Role != events.RoleStakeholder, ui.IconHome, "Home", homePath),
			link(true, ui.IconAlert, "Alerts", alertsPath), kind(ui.IconCalendar, "On call", events.KindSchedule),
			link(routes, ui.IconSilence, "Silences", silencesPath), link(v.Access.RequireReports() == nil, ui.IconReport, "Reports", reportsPath),
		}},
		{Title: "Stakeholders", Links: []ui.Link{
			kind(ui.IconIncident, "Incidents", events.KindIncident), kind(ui.IconService, "Services", events.KindService),
			kind(ui.IconGlobe, "Status pages", events.KindStatusPage),
		}},
		{Title: "Routing", Links: []ui.Link{
			kind(ui.IconSource, "Sources", events.KindSource), kind(ui.IconPolicy, "Policies", events.KindPolicy), kind(ui.IconClock, "SLAs", events.KindSLA),
			kind(ui.IconHours, "Calendars", events.KindCalendar), kind(ui.IconBolt, "Automations", events.KindAutomation),
			link(routes, ui.IconDoctor, "Doctor", doctorPath),
		}},
		{Title: "Settings", Links: []ui.Link{
			link(seesTeams || can(authz.TeamCreate), ui.IconTeam, "Teams", teamsPath), link(can(authz.UsersRead), ui.IconUser, "Users", usersPath),
			link(can(authz.ConnectorsWrite), ui.IconConnector, "Connectors", connectorsPath),
			link(can(authz.ResourcesWrite), ui.IconSettings, "Account", accountPath),
			link(can(authz.AuditRead), ui.IconList, "Audit trail", auditPath), link(true, ui.IconCode, "API docs", apiDocsPath),
		}},
	} {
		group.Links = slices.DeleteFunc(group.Links, func(l ui.Link) bool { return l.URL == "" })
		if len(group.Links) > 0 {
			groups = append(groups, group)
		}
	}
	return groups
}

// knowsOf reports whether the user sees a resource of a kind, or would once there was one.
func (v pageRequest) knowsOf(kind events.ResourceKind) bool {
	if v.Access.Can(authz.ResourcesRead) {
		return true
	}
	for resource := range projections.KindOf(kind).After(v.State, "") {
		if v.Access.SeesResource(resource.ID) {
			return true
		}
	}
	return v.createsAny(kind)
}

func (v pageRequest) teamFilter() *ui.TeamFilter {
	option := func(team *projections.Team) ui.Option {
		return ui.Option{Value: "team:" + team.Slug, Label: "#" + team.Slug}
	}
	teams := first(maxInFilter+1, v.teamsOwnFirst())
	if len(teams) == 0 {
		return nil
	}
	filter := &ui.TeamFilter{
		Action: teamFilterPath, Teams: ui.Each(teams[:min(len(teams), maxInFilter)], option),
		General: []ui.Option{{Value: commands.FilterAll, Label: "All teams"}, {Value: commands.FilterMine, Label: "My teams"}},
	}
	if len(teams) > maxInFilter {
		filter.SearchURL = picks(pickTeam).URL
	}
	stored, _ := v.TeamFilter("", "") // Only an explicit filter can be invalid.
	switch {
	case stored.Team != "":
		filter.Current = option(v.State.Teams.Get(stored.Team))
	case stored.Mine:
		filter.Current = filter.General[1]
	default:
		filter.Current = filter.General[0]
	}
	return filter
}

// filtered reports whether the team filter hides anything.
func (v pageRequest) filtered() bool {
	stored, _ := v.TeamFilter("", "")
	return stored != events.TeamFilter{}
}
