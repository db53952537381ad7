package readmodel_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// model says who sees what, as plainly as the rules are written and with no regard for speed.
type model struct {
	*projections.State
	user *projections.User
}

func (m model) admin() bool {
	return m.user.Role == events.RoleAdmin || m.user.Role == events.RoleOwner
}

func (m model) roleIn(team events.TeamID) events.Role {
	if m.Account.RoutingOnly() {
		return ""
	}
	return m.Members.In(team).Get(m.user.ID).Role
}

func (m model) gives(role events.Role, custom []events.RoleID, permission events.Permission) bool {
	return slices.Contains([]events.Role{events.RoleResponder, events.RoleUser, events.RoleAdmin}, role) ||
		slices.ContainsFunc(custom, func(id events.RoleID) bool { return slices.Contains(m.Roles.Get(id).Permissions, permission) })
}

func (m model) holds(permission events.Permission) bool {
	held := m.gives(m.user.Role, m.user.CustomRoles, permission)
	for team := range m.Teams.After("") {
		held = held || m.roleIn(team.ID) != "" && slices.Contains(team.Grants, permission)
	}
	return held && m.user.Role != events.RoleStakeholder
}

func (m model) holdsIn(team events.TeamID, permission events.Permission) bool {
	return m.roleIn(team) != "" && m.gives(m.roleIn(team), m.Members.In(team).Get(m.user.ID).CustomRoles, permission)
}

func (m model) privateSource(id events.SourceID) bool {
	return slices.ContainsFunc(m.Ownership.Get(events.ResourceID(id)).Owners, func(t events.TeamID) bool { return m.Teams.Get(t).Visibility == "private" })
}

func (m model) reads(id events.SourceID, permission events.Permission) bool {
	ownership := m.Ownership.Get(events.ResourceID(id))
	sees := m.admin() || !m.privateSource(id) && m.holds(permission)
	for _, team := range ownership.Owners {
		sees = sees || m.holdsIn(team, permission)
	}
	for _, share := range ownership.Shares {
		role := m.roleIn(share.Team)
		sees = sees || role == events.RoleAdmin || role != "" && m.Teams.Get(share.Team).ResourceSharing == "all_members"
	}
	return sees && m.user.Role != events.RoleStakeholder
}

func (m model) seesTeam(team *projections.Team) bool {
	return m.admin() || m.roleIn(team.ID) != "" || team.Visibility == "public" && m.holds(authz.TeamsRead)
}

func (m model) seesUser(other *projections.User) bool {
	private, teammates := other.KeptPrivate, false
	for team := range m.Teams.After("") {
		if role := m.roleIn(team.ID); m.IsMember(team.ID, other.ID) {
			private = private || team.Visibility == "private"
			teammates = teammates || role != "" && (role != events.RoleStakeholder || m.holds(authz.UsersRead))
		}
	}
	return m.admin() || other == m.user || teammates || !private && m.holds(authz.UsersRead)
}

func (m model) seesAlert(alert *projections.Alert) bool {
	if m.admin() || slices.Contains(alert.Subscribers, m.user.ID) {
		return true
	}
	sees := alert.Author == m.user.ID || alert.Source != "" && m.reads(alert.Source, authz.AlertsRead)
	for _, target := range alert.Targets {
		teams := []events.TeamID{events.TeamID(target.ID)}
		if target.Descendants {
			teams = m.Subtree(teams[0])
		}
		for _, team := range teams {
			sees = sees || m.holdsIn(team, authz.AlertsRead) || m.Account.RoutingOnly() && m.IsMember(team, m.user.ID) && m.holds(authz.AlertsRead)
		}
		sees = sees || target.ID == string(m.user.ID)
	}
	return sees && m.user.Role != events.RoleStakeholder
}

func authzSQLAndAModelAgree(t *testing.T, f *fixture) {
	accounts, shown, hidden := 0, 0, 0
	world.Check(t, func(rt *rapid.T) {
		accounts++
		w := world.New(rt, func(w *world.World) { w.State.Account.Slug = events.AccountSlug(fmt.Sprint("account", accounts)) })
		w.Organise(rt)
		f.models.Follow(w.State, w.Commits...)
		agree := func(what string, byAuthz, byModel bool) {
			if byAuthz != byModel {
				rt.Fatalf("%s: authz says %t, and the model %t", what, byAuthz, byModel)
			}
		}
		for user := range w.State.Users.After("") {
			m, access := model{w.State, user}, authz.Of(w.State, user.ID)
			for team := range w.State.Teams.After("") {
				agree(user.Username+" sees #"+team.Slug, access.SeesTeam(team.ID), m.seesTeam(team))
			}
			for other := range w.State.Users.After("") {
				agree(user.Username+" sees "+other.Username, access.SeesUser(other.ID), m.seesUser(other))
			}
			for source := range w.State.Sources.After("") {
				agree(user.Username+" sees "+source.Slug, access.SeesResource(events.ResourceID(source.ID)), m.reads(source.ID, authz.ResourcesRead))
			}
			filter := readmodel.AlertFilter{Selection: readmodel.Selection{access.AlertScope()}}
			listed := testkit.Must(f.models.Alerts(t.Context(), w.State, filter, all))
			for id, alert := range w.State.Alerts.All() {
				agree(user.Username+" sees "+alert.Summary, access.SeesAlert(alert), m.seesAlert(alert))
				if inSQL := slices.ContainsFunc(listed, func(a *projections.Alert) bool { return a.ID == id }); inSQL != m.seesAlert(alert) {
					rt.Fatalf("%s sees %s: SQL says %t", user.Username, alert.Summary, inSQL)
				}
			}
			shown, hidden = shown+len(listed), hidden+w.State.Alerts.Len()-len(listed)
		}
	})
	if min(shown, hidden) < 200 {
		t.Errorf("%d alerts were shown and %d hidden, which proves little", shown, hidden)
	}
}

func teamsHaveActivityAndUsage(t *testing.T, f *fixture) {
	began := f.Now
	f.Wait(time.Hour)
	period := readmodel.Period{From: f.Now, To: f.Now.Add(time.Hour)}
	f.Leave("soc", "ben")
	id := f.Send("prom", commands.Alert{Summary: "By a source"}).Alert
	f.Expect("ana page")
	f.alerts(readmodel.AlertFilter{}, all)
	f.Do(func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(f.Alert(id))) })
	f.SendAs(f.As("owner"), commands.Alert{Summary: "By hand", Targets: []string{"team:soc/*"}})
	f.Wait(time.Hour)
	f.Send("prom", commands.Alert{Summary: "Too late"})

	soc := f.TeamID("soc")
	for user, want := range map[string]struct {
		types  []events.Type
		counts readmodel.Counts
	}{
		"ana": {
			[]events.Type{"alert.triggered", "alert.acknowledged", "alert.triggered", "team.member_removed"},
			readmodel.Counts{Alerts: map[events.AlertState]int{"acknowledged": 1, "triggered": 1}, Deliveries: map[events.DeliveryState]int{"delivered": 1, "pending": 2}},
		},
		"cleo": {
			[]events.Type{"alert.acknowledged", "alert.triggered", "team.member_removed"},
			readmodel.Counts{Alerts: map[events.AlertState]int{"acknowledged": 1}, Deliveries: map[events.DeliveryState]int{"delivered": 1, "pending": 1}},
		},
	} {
		t.Run(user, func(t *testing.T) {
			scope := authz.Of(f.State, f.UserID(user)).AlertScope()
			var types []events.Type
			for _, entry := range testkit.Must(f.models.Activity(t.Context(), f.follow(), soc, scope, period, all)) {
				types = append(types, entry.Type)
			}
			testkit.Equal(t, "activity for "+user, types, want.types)
			selection := readmodel.Selection{scope, commands.Lookup{State: f.State}.AlertsOf(soc)}
			testkit.Equal(t, "usage for "+user, testkit.Must(f.models.Count(t.Context(), f.State, selection, period)), want.counts)
		})
	}
	earlier := testkit.Must(f.models.Activity(t.Context(), f.State, soc, projections.Scope{}, readmodel.Period{From: began, To: period.From}, all))
	testkit.Equal(t, "earlier entries", len(earlier), 3)
}
