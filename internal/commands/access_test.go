package commands_test

import (
	"errors"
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
	"github.com/muster-oncall/muster/routing"
)

func private(w *world.World, slug string, members ...string) {
	w.Team(slug, members...)
	updateTeam(w, slug, commands.TeamFields{Visibility: events.Private})
}

func updateTeam(w *world.World, slug string, fields commands.TeamFields) {
	w.Do(changeTeam(slug, fields))
}

func changeTeam(slug string, fields commands.TeamFields) commands.Command {
	return func(tx *commands.Tx) error {
		return world.Err(tx.UpdateTeam(slug, commands.TeamChanges{TeamFields: fields}))
	}
}

func member(team, user string, role events.Role) commands.Command {
	return func(tx *commands.Tx) error {
		return world.Err2(tx.PutMember(team, user, commands.MemberFields{Role: role}))
	}
}

func changeUser(user string, fields commands.UserFields) commands.Command {
	return func(tx *commands.Tx) error {
		return world.Err(tx.UpdateUser(user, commands.UserChanges{UserFields: fields}))
	}
}

func grant(team string, permission events.Permission) commands.Command {
	return func(tx *commands.Tx) error { return world.Err(tx.Grant(team, permission)) }
}

func share(source, team string, level events.ShareLevel) commands.Command {
	return func(tx *commands.Tx) error {
		return world.Err(tx.Share(events.KindSource, source, team, commands.ShareFields{Level: level}))
	}
}

func addOwner(source, team string) commands.Command {
	return func(tx *commands.Tx) error { return world.Err(tx.AddOwner(events.KindSource, source, team)) }
}

func newSource(slug string, fields commands.SourceFields) commands.Command {
	return func(tx *commands.Tx) error {
		return world.Err2(tx.CreateSource(commands.NewSource{Slug: slug, SourceFields: fields}))
	}
}

func customRole(w *world.World, slug string, permissions ...events.Permission) {
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.CreateRole(commands.NewRole{Slug: slug, RoleFields: commands.RoleFields{Permissions: permissions}}))
	})
}

// who lists, by username, everyone for whom a look-up or a command would succeed. It keeps nothing.
func who(w *world.World, command commands.Command) (names []string) {
	for user := range w.State.Users.After("") {
		if rehearsal := *w; rehearsal.Try(w.As(user.Username), command) == nil {
			names = append(names, user.Username)
		}
	}
	return names
}

func seesSource(slug string) commands.Command {
	return func(tx *commands.Tx) error { return world.Err(tx.Source(slug)) }
}

func seesAlert(w *world.World, id events.AlertID) commands.Command {
	return func(tx *commands.Tx) error { return world.Err(tx.Alert(w.Alert(id))) }
}

func seesUser(name string) commands.Command {
	return func(tx *commands.Tx) error { return world.Err(tx.User(name)) }
}

func TestWriterInOneOfTwoOwningTeamsCannotDeleteButCanRemoveTheirOwnTeam(t *testing.T) {
	w := world.SOC(t)
	w.Team("payments", "cleo")
	w.Source("shared", commands.SourceFields{Owners: []string{"soc", "payments"}})
	removeOwner := func(team string) commands.Command {
		return func(tx *commands.Tx) error { return tx.RemoveOwner(events.KindSource, "shared", team) }
	}
	world.WantRefusal(t, w.Try(w.As("ana"), func(tx *commands.Tx) error { return tx.DeleteSource("shared") }),
		commands.Forbidden, "deleting this source also needs a write role in #payments")
	world.WantRefusal(t, w.Try(w.As("ana"), removeOwner("payments")), commands.Forbidden, "#payments")
	testkit.Check(t, w.Try(w.As("ana"), removeOwner("soc")))
	testkit.Equal(t, "who may delete it now", who(w, func(tx *commands.Tx) error { return tx.DeleteSource("shared") }), []string{"cleo", "owner"})
}

func TestSourceOfAPrivateAndAPublicTeamIsSeenByBothAndByNobodyElse(t *testing.T) {
	w := world.SOC(t)
	private(w, "secret", "cleo")
	w.User("outsider", events.RoleUser)
	w.Source("both", commands.SourceFields{Owners: []string{"soc", "secret"}})
	want := []string{"ana", "ben", "cleo", "owner"}
	testkit.Equal(t, "who sees it", who(w, seesSource("both")), want)
	testkit.Equal(t, "who sees its alert", who(w, seesAlert(w, w.Send("both", commands.Alert{Summary: "Leak"}).Alert)), want)

	err := w.Try(w.As("ana"), func(tx *commands.Tx) error { return tx.DeleteSource("both") })
	world.WantRefusal(t, err, commands.Forbidden, "every team that owns it")
	testkit.Lacks(t, err.Error(), "secret")
}

func TestTwoPrivateTeamsOfRespondersCannotSeeEachOther(t *testing.T) {
	w := world.New(t)
	alerts := map[string]events.AlertID{}
	for _, team := range []string{"red", "blue"} {
		private(w, team)
		for _, user := range []string{team + "1", team + "2"} {
			w.User(user, events.RoleResponder)
			w.Do(member(team, user, events.RoleUser))
		}
		world.WantRefusal(t, w.Try(w.As(team+"1"), newSource(team, commands.SourceFields{})), commands.Forbidden, "name it as an owner")
		testkit.Check(t, w.Try(w.As(team+"1"), newSource(team, commands.SourceFields{Owners: []string{team}, Targets: []string{"team:" + team}})))
		alerts[team] = w.Send(team, commands.Alert{Summary: "Disk"}).Alert
	}
	for team, alert := range alerts {
		want := slices.Sorted(slices.Values([]string{team + "1", team + "2", "owner"}))
		for what, sees := range map[string]commands.Command{
			"team": func(tx *commands.Tx) error { return world.Err(tx.Team(team)) }, "person": seesUser(team + "1"), "source": seesSource(team), "alert": seesAlert(w, alert),
		} {
			testkit.Equal(t, "who sees #"+team+"'s "+what, who(w, sees), want)
		}
	}
}

func TestDeletingAPrivateTeamMakesNothingPublicUntilAnAdminGivesNewOwners(t *testing.T) {
	w := world.SOC(t)
	private(w, "secret", "cleo")
	w.Source("hidden", commands.SourceFields{Owners: []string{"secret"}})
	alert := w.Send("hidden", commands.Alert{Summary: "Leak"}).Alert
	w.DeleteTeams("secret")
	testkit.Equal(t, "who sees the source", who(w, seesSource("hidden")), []string{"owner"})
	testkit.Equal(t, "who sees the alert", who(w, seesAlert(w, alert)), []string{"owner"})
	testkit.Equal(t, "who sees its member", who(w, seesUser("cleo")), []string{"cleo", "owner"})
	world.WantRefusal(t, w.Try(w.As("owner"), setMode(events.TeamModeRoutingOnly)), commands.Conflict, "kept private by a deleted team")

	w.Do(addOwner("hidden", "soc"))
	w.Join("soc", "cleo")
	everyone := []string{"ana", "ben", "cleo", "owner"}
	testkit.Equal(t, "afterwards", [][]string{who(w, seesSource("hidden")), who(w, seesUser("cleo"))}, [][]string{everyone, everyone})
}

func TestDeletedSourcesAlertsStayPrivate(t *testing.T) {
	w := world.SOC(t)
	private(w, "secret", "cleo")
	w.Source("hidden", commands.SourceFields{Owners: []string{"secret"}})
	alert := w.Send("hidden", commands.Alert{Summary: "Leak"}).Alert
	w.Do(func(tx *commands.Tx) error { return tx.DeleteSource("hidden") })
	testkit.Equal(t, "who sees the alert", who(w, seesAlert(w, alert)), []string{"cleo", "owner"})
}

func TestEditingASourceKeepsTheTargetsAndOwnersThatAreHidden(t *testing.T) {
	w := world.SOC(t)
	private(w, "secret")
	w.Source("both", commands.SourceFields{Owners: []string{"soc", "secret"}, Targets: []string{"team:secret"}})
	testkit.Check(t, w.Try(w.As("ana"), func(tx *commands.Tx) error {
		return world.Err(tx.UpdateSource("both", commands.SourceChanges{SourceFields: commands.SourceFields{Targets: []string{"user:ana"}, Owners: []string{}}}))
	}))
	source := w.State.Sources.Find("both")
	testkit.Equal(t, "targets", source.Targets, []events.Target{w.UserID("ana").Target(), w.TeamID("secret").Target()})
	testkit.Equal(t, "owners", w.State.Ownership.Get(events.ResourceID(source.ID)).Owners, []events.TeamID{w.TeamID("secret")})
}

func TestChangeOfBaseRoleAdjustsTeamRoles(t *testing.T) {
	w := world.SOC(t)
	private(w, "secret", "ana")
	roles := func() []events.Role {
		return []events.Role{w.State.Members.In(w.TeamID("soc")).Get(w.UserID("ana")).Role, w.State.Members.In(w.TeamID("secret")).Get(w.UserID("ana")).Role}
	}
	w.Do(changeUser("ana", commands.UserFields{Role: events.RoleStakeholder}))
	testkit.Equal(t, "as a stakeholder", roles(), []events.Role{events.RoleStakeholder, events.RoleStakeholder})
	w.Do(func(tx *commands.Tx) error { return tx.TransferAccount(commands.Transfer{To: "ana"}) })
	testkit.Equal(t, "as the owner", roles(), []events.Role{events.RoleAdmin, events.RoleStakeholder})
}

func TestStakeholderSeesAndIsSentOnlyWhatTheyAreSubscribedTo(t *testing.T) {
	w := world.SOC(t)
	w.Do(changeUser("ben", commands.UserFields{Role: events.RoleStakeholder}))
	w.Do(grant("soc", authz.AlertsRead))
	id := w.Fire("k")
	w.Expect("ana page")
	testkit.Equal(t, "who sees it", who(w, seesAlert(w, id)), []string{"ana", "owner"})

	testkit.Check(t, w.Try(w.As("ana"), func(tx *commands.Tx) error { return world.Err(tx.Subscribe(w.Alert(id), "ben")) }))
	w.Attempt(routing.Result{Failure: events.ReasonUnavailable}, "ben page")
	world.WantRefusal(t, w.Try(w.As("ben"), func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(w.Alert(id))) }), commands.Forbidden, "alerts:write")
	testkit.Check(t, w.Try(w.As("ben"), func(tx *commands.Tx) error { return tx.Unsubscribe(w.Alert(id), "me") }))
	w.ExpectOutcomes(id, "ana page delivered", "ben page skipped no_access", "ben page cancelled no_access")
}

func TestStakeholderRoleInAPrivateTeamIsNotPagedForItsPrivateSource(t *testing.T) {
	w := world.New(t)
	private(w, "secret", "ana", "ben")
	w.Do(member("secret", "ben", events.RoleStakeholder))
	w.Source("prom", commands.SourceFields{Owners: []string{"secret"}, Targets: []string{"team:secret"}})
	w.Fire("k")
	w.Expect("ana page")
	updateTeam(w, "secret", commands.TeamFields{Visibility: events.Public})
	w.Expect("ben page")
}

func TestSharesGiveTheirLevelToTheMembersWhoBenefit(t *testing.T) {
	w := world.SOC(t)
	private(w, "secret")
	w.Do(member("soc", "ana", events.RoleAdmin))
	w.Source("hidden", commands.SourceFields{Owners: []string{"secret"}})
	id := w.Send("hidden", commands.Alert{Summary: "Leak"}).Alert
	rights := func() (counts []int) {
		for _, command := range []commands.Command{
			seesSource("hidden"),
			func(tx *commands.Tx) error { return world.Err(tx.Acknowledge(w.Alert(id))) },
			func(tx *commands.Tx) error { return world.Err(tx.UpdateSource("hidden", commands.SourceChanges{})) },
			func(tx *commands.Tx) error { return tx.DeleteSource("hidden") },
		} {
			counts = append(counts, len(who(w, command))-1)
		}
		return counts
	}
	for i, want := range [][]int{{2, 0, 0, 0}, {2, 2, 0, 0}, {2, 2, 2, 0}} {
		w.Do(share("hidden", "soc", authz.ShareLevels()[i]))
		testkit.Equal(t, "members who see, act, edit and delete", rights(), want)
	}
	updateTeam(w, "soc", commands.TeamFields{ResourceSharing: events.SharingAdmins})
	testkit.Equal(t, "for admins only", rights(), []int{1, 1, 1, 0})
	w.Do(func(tx *commands.Tx) error { return tx.Unshare(events.KindSource, "hidden", "soc") })
	testkit.Equal(t, "withdrawn", rights(), []int{0, 0, 0, 0})
}

func TestGrantsAndCustomRolesHoldAccountWideButOpenNothingPrivate(t *testing.T) {
	w := world.New(t)
	private(w, "secret")
	w.Team("contractors")
	w.Source("open", commands.SourceFields{})
	w.Source("hidden", commands.SourceFields{Owners: []string{"secret"}})
	customRole(w, "reader", authz.ResourcesRead)
	for _, user := range []string{"granted", "custom"} {
		w.User(user, events.RoleGuest)
	}
	w.Join("contractors", "granted")
	w.Do(grant("contractors", authz.ResourcesRead))
	w.Do(changeUser("custom", commands.UserFields{CustomRoles: []string{"reader"}}))
	testkit.Equal(t, "the public source", who(w, seesSource("open")), []string{"custom", "granted", "owner"})
	testkit.Equal(t, "the private source", who(w, seesSource("hidden")), []string{"owner"})

	w.Do(func(tx *commands.Tx) error {
		return errors.Join(tx.Revoke("contractors", authz.ResourcesRead), tx.DeleteRole("reader"))
	})
	testkit.Equal(t, "the public source afterwards", who(w, seesSource("open")), []string{"owner"})
	for _, permission := range []events.Permission{"team.teleport:write", authz.AuditRead} {
		t.Run(string(permission), func(t *testing.T) {
			world.WantRefusal(t, w.Try(w.As("owner"), grant("contractors", permission)), commands.Invalid, "use one of", "team.create:write")
		})
	}
}

func TestManagingTeamsThroughoutTheAccountGivesNothingInAPrivateOne(t *testing.T) {
	w := world.SOC(t)
	private(w, "secret", "ana")
	w.Do(grant("soc", authz.TeamUpdate))
	rename := commands.TeamFields{Name: commands.Given("Ours")}
	testkit.Check(t, w.Try(w.As("ana"), changeTeam("soc", rename)))
	world.WantRefusal(t, w.Try(w.As("ana"), changeTeam("secret", rename)), commands.Forbidden, "team.update:write in #secret")
}

func TestWhoeverManagesUsersCannotReachBeyondTheirOwnRights(t *testing.T) {
	w := world.SOC(t)
	customRole(w, "hr", authz.UsersWrite)
	w.User("clerk", events.RoleResponder)
	w.User("peer", events.RoleResponder)
	w.Do(changeUser("clerk", commands.UserFields{CustomRoles: []string{"hr"}}))
	token := func(user string) commands.Command {
		return func(tx *commands.Tx) error { return world.Err2(tx.CreateToken(user, commands.NewToken{})) }
	}
	clerk := w.As("clerk")
	testkit.Check(t, w.Try(clerk, token("peer")))
	world.WantRefusal(t, w.Try(clerk, token("ana")), commands.Forbidden, "resources:write")
	world.WantRefusal(t, w.Try(clerk, changeUser("clerk", commands.UserFields{Role: events.RoleUser})), commands.Forbidden, "resources:write")
	world.WantRefusal(t, w.Try(clerk, changeUser("peer", commands.UserFields{Role: events.RoleAdmin})), commands.Forbidden, "only an admin")

	w.Do(member("soc", "peer", events.RoleAdmin))
	world.WantRefusal(t, w.Try(clerk, token("peer")), commands.Forbidden, "through their teams")
}

func TestTokenIsNarrowedByItsScopesEndsOnTimeAndLeadsToNoWiderOne(t *testing.T) {
	w := world.SOC(t)
	issue := func(caller projections.Credential, user string, in commands.NewToken) (issued projections.Credential, err error) {
		issued = w.As(user)
		err = w.Try(caller, func(tx *commands.Tx) error {
			token, _, err := tx.CreateToken(user, in)
			issued.Token = token.ID
			return err
		})
		return issued, err
	}
	scopes, hour := []events.Permission{authz.ProfileWrite, authz.AlertsWrite}, commands.Given("1h")
	narrow := testkit.Must(issue(w.As("ana"), "ana", commands.NewToken{Scopes: scopes, ExpiresIn: hour}))
	testkit.Check(t, w.SendAs(narrow, commands.Alert{Summary: "Help", Targets: []string{"team:soc"}}).Err)
	world.WantRefusal(t, w.Try(narrow, newSource("new", commands.SourceFields{})), commands.Forbidden, "not among this token's scopes")
	for _, wider := range []commands.NewToken{
		{ExpiresIn: hour}, {Scopes: scopes}, {Scopes: scopes, ExpiresIn: commands.Given("2h")}, {Scopes: []events.Permission{authz.ResourcesWrite}, ExpiresIn: hour},
	} {
		world.WantRefusal(t, world.Err(issue(narrow, "ana", wider)), commands.Forbidden)
	}
	world.WantRefusal(t, world.Err(issue(w.As("ana"), "ana", commands.NewToken{Scopes: []events.Permission{authz.TeamDelete}})), commands.Forbidden, "does not have")
	w.Wait(time.Hour)
	world.WantRefusal(t, w.Try(narrow, seesUser("me")), commands.Unauthenticated)
}

// rights lists each permission that a user holds, with where they hold it.
func rights(state, existing *projections.State, user events.UserID) map[string]bool {
	access, held := authz.Of(state, user), map[string]bool{}
	note := func(where string, permissions []events.Permission) {
		for _, permission := range permissions {
			held[string(permission)+" "+where] = true
		}
	}
	note("throughout", access.Permissions())
	for _, resource := range existing.Resources() {
		note("over "+resource.Slug, access.PermissionsOver(resource.ID))
	}
	for team := range existing.Teams.After("") {
		if now := state.Teams.Live(team.ID); now != nil {
			note("in #"+team.Slug, access.PermissionsIn(now))
		}
	}
	return held
}

func TestNoSequenceOfCommandsGivesAnyoneAPermissionThatTheActorLacked(t *testing.T) {
	allowed := 0
	world.Check(t, func(t *rapid.T) {
		w := world.New(t)
		w.Organise(t)
		for range 120 {
			before, actor := w.State, world.Someone(t)
			if w.Try(w.As(actor), w.RandomCommand(t)) != nil || w.State == before {
				continue
			}
			allowed++
			actorHad := rights(before, before, w.UserID(actor))
			for user := range w.State.Users.After("") {
				had := rights(before, before, user.ID)
				for right := range rights(w.State, before, user.ID) {
					if !had[right] && !actorHad[right] {
						t.Fatalf("by %s's %+v, %s gained %s", actor, w.Commits[len(w.Commits)-1].Events[0].Data, user.Username, right)
					}
				}
			}
		}
	})
	if allowed < 500 {
		t.Errorf("only %d commands were allowed, which proves little", allowed)
	}
}

func TestEmptyPermissionCannotBeGranted(t *testing.T) {
	w := world.SOC(t)
	world.WantRefusal(t, w.Try(w.As("owner"), grant("soc", "")), commands.Invalid, "permission", "use one of")
}

func TestResponderPutsOnlyThemselvesOnCall(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	w.User("rita", events.RoleResponder)
	override := func(body string) error {
		return w.Try(w.As("rita"), world.Changing(w, (*commands.Tx).CreateOverride, "primary", body))
	}
	world.WantRefusal(t, override(`{"user":"ben","duration":"1h"}`), commands.Forbidden, "overrides:write")
	testkit.Check(t, override(`{"duration":"1h"}`))
	testkit.Equal(t, "on call", w.OnCall("primary"), "rita")
	w.Wait(time.Hour)
	testkit.Equal(t, "on call", w.OnCall("primary"), "ana")
}

func TestSharedScheduleIsATargetOnlyForThoseWhoMayUseIt(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	w.Do(world.Creating(w, (*commands.Tx).CreateTeam, `{"slug":"vault","visibility":"private"}`))
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.AddOwner(events.KindSchedule, "primary", "vault")) })
	use := world.Creating(w, (*commands.Tx).CreatePolicy, `{"slug":"mine","steps":[{"targets":["schedule:primary"]}]}`)
	world.WantRefusal(t, w.Try(w.As("ben"), use), commands.Invalid, "no such schedule")
	share := func(level events.ShareLevel) {
		w.Do(func(tx *commands.Tx) error {
			return world.Err(tx.Share(events.KindSchedule, "primary", "soc", commands.ShareFields{Level: level}))
		})
	}
	share(events.ShareRead)
	world.WantRefusal(t, w.Try(w.As("ben"), use), commands.Forbidden, "alerts:write")
	share(events.ShareExecute)
	testkit.Check(t, w.Try(w.As("ben"), use))
}

func TestOnlyThoseWhoMayAcknowledgeMayUnacknowledge(t *testing.T) {
	w := world.SOC(t)
	w.People("outsider")
	w.User("sam", events.RoleStakeholder)
	w.SourceFrom("prom", `{"owners":["soc"]}`)
	w.Do(world.Changing(w, (*commands.Tx).UpdateTeam, "soc", `{"visibility":"private"}`))
	id := w.Fire("k")
	w.Acknowledge(id)
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.Subscribe(w.Alert(id), "sam")) })
	world.WantRefusal(t, w.Act("outsider", (*commands.Tx).Unacknowledge, id), commands.NotFound, "alert")
	world.WantRefusal(t, w.Act("sam", (*commands.Tx).Unacknowledge, id), commands.Forbidden, "over this alert")
	testkit.Check(t, w.Act("ben", (*commands.Tx).Unacknowledge, id))
	w.Expect("ana page", "ben page")
}
