package commands_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

func under(parent string) commands.TeamFields {
	return commands.TeamFields{Parent: commands.Given(parent)}
}

func setMode(mode events.TeamMode) commands.Command {
	return func(tx *commands.Tx) error { return tx.UpdateAccount(commands.AccountChanges{TeamMode: mode}) }
}

func joinSOC(tx *commands.Tx) error { return world.Err2(tx.Join("soc")) }

func TestTreeHasNoCyclesAndTenLevelsAtMost(t *testing.T) {
	w := world.New(t)
	for level := range 11 {
		w.Team(fmt.Sprint("level", level))
	}
	for level := 1; level < 10; level++ {
		updateTeam(w, fmt.Sprint("level", level), under(fmt.Sprint("level", level-1)))
	}
	owner := w.As("owner")
	world.WantRefusal(t, w.Try(owner, changeTeam("level10", under("level9"))), commands.Invalid, "10 levels")
	world.WantRefusal(t, w.Try(owner, changeTeam("level0", under("level10"))), commands.Invalid, "10 levels")
	world.WantRefusal(t, w.Try(owner, changeTeam("level2", under("level5"))), commands.Invalid, "cycle", "outside its tree")
	world.WantRefusal(t, w.Try(owner, changeTeam("level2", under("level2"))), commands.Invalid, "cycle")

	w.DeleteTeams("level1", "level2")
	testkit.Equal(t, "the new parent", w.State.Teams.Find("level3").Parent, w.TeamID("level0"))
}

func TestTreeTargetFollowsTheTreeAndNothingElseFlowsAlongIt(t *testing.T) {
	w := world.SOC(t)
	private(w, "red", "cleo")
	w.Team("blue", "dana")
	updateTeam(w, "red", under("soc"))
	w.Fire("the team alone", "team:soc")
	w.Expect("ana page", "ben page")
	testkit.Equal(t, "who sees the child", who(w, func(tx *commands.Tx) error { return world.Err(tx.Team("red")) }), []string{"cleo", "owner"})

	id := w.Fire("its tree", "team:soc/*")
	w.Expect("ana page", "ben page", "cleo page")
	updateTeam(w, "blue", under("red"))
	w.Expect("dana page")
	w.Join("blue", "eli")
	w.Attempt(routing.Result{Failure: events.ReasonUnavailable}, "eli page")
	updateTeam(w, "blue", under(""))
	w.DeleteTeams("red")
	w.Resolve(id)
	w.Expect("ana resolved", "ben resolved")
	testkit.Equal(t, "why eli's page ended", w.Deliveries(id)[4].Reason, events.ReasonTeamMoved)
}

func TestTeamAdminManagesTheirOwnTeamOnly(t *testing.T) {
	w := world.SOC(t)
	w.Team("db", "cleo")
	w.Do(member("soc", "ana", events.RoleAdmin))
	ana := w.As("ana")
	testkit.Check(t, w.Try(ana, changeTeam("soc", commands.TeamFields{Name: commands.Given("Security")})))
	testkit.Check(t, w.Try(ana, member("soc", "cleo", events.RoleAdmin)))
	world.WantRefusal(t, w.Try(ana, member("db", "ben", "")), commands.Forbidden, "settings.teams:write in #db")
	world.WantRefusal(t, w.Try(ana, changeTeam("soc", under("db"))), commands.Forbidden, "team.update:write in #db")
	world.WantRefusal(t, w.Try(ana, func(tx *commands.Tx) error { return tx.DeleteTeams("soc") }), commands.Forbidden, "team.delete:write")
}

func TestJoinPolicies(t *testing.T) {
	w := world.SOC(t)
	w.Do(member("soc", "ana", events.RoleAdmin))
	w.User("cleo", events.RoleResponder)
	cleo, isMember := w.As("cleo"), func() bool { return w.State.IsMember(w.TeamID("soc"), w.UserID("cleo")) }
	approve := func(tx *commands.Tx) error { return world.Err2(tx.ApproveJoin("soc", "cleo", commands.MemberFields{})) }
	leave := func(tx *commands.Tx) error { return tx.RemoveMember("soc", "me") }
	world.WantRefusal(t, w.Try(cleo, joinSOC), commands.Forbidden, "by invitation only")

	updateTeam(w, "soc", commands.TeamFields{JoinPolicy: events.JoinApproval})
	testkit.Check(t, w.Try(cleo, joinSOC))
	testkit.Equal(t, "who can approve", who(w, approve), []string{"ana", "owner"})
	testkit.Check(t, w.Try(w.As("ana"), func(tx *commands.Tx) error { return tx.DeclineJoin("soc", "cleo") }))
	testkit.Equal(t, "who can approve after it was declined", who(w, approve), nil)
	testkit.Check(t, errors.Join(w.Try(cleo, joinSOC), w.Try(w.As("ana"), approve)))
	testkit.Equal(t, "approved", isMember(), true)
	testkit.Check(t, w.Try(cleo, leave))

	updateTeam(w, "soc", commands.TeamFields{JoinPolicy: events.JoinOpen})
	world.WantRefusal(t, w.Try(cleo, member("soc", "cleo", events.RoleAdmin)), commands.Forbidden)
	testkit.Check(t, w.Try(cleo, joinSOC))
	testkit.Equal(t, "joined", isMember(), true)
	testkit.Check(t, w.Try(cleo, leave))
	w.Do(grant("soc", authz.TeamDelete))
	world.WantRefusal(t, w.Try(cleo, joinSOC), commands.Forbidden, "team.delete:write")

	world.WantRefusal(t, w.Try(w.As("owner"), changeTeam("soc", commands.TeamFields{Visibility: events.Private, JoinPolicy: events.JoinOpen})), commands.Invalid, "invite")
	updateTeam(w, "soc", commands.TeamFields{Visibility: events.Private})
	testkit.Equal(t, "a private team's policy", w.State.Teams.Find("soc").JoinPolicy, events.JoinInvite)
}

func TestRoutingOnlyMakesATeamJustAnAddress(t *testing.T) {
	w := world.SOC(t)
	private(w, "secret")
	w.Do(changeUser("ben", commands.UserFields{Role: events.RoleGuest}))
	for _, command := range []commands.Command{member("soc", "ana", events.RoleAdmin), addOwner("prom", "soc"), grant("soc", authz.TeamCreate)} {
		w.Do(command)
	}
	owner := w.As("owner")
	world.WantRefusal(t, w.Try(owner, setMode(events.TeamModeRoutingOnly)), commands.Conflict, "#secret is private")
	w.DeleteTeams("secret")
	w.Do(setMode(events.TeamModeRoutingOnly))

	for _, command := range []commands.Command{
		changeTeam("soc", commands.TeamFields{Visibility: events.Private}), member("soc", "ana", events.RoleAdmin), addOwner("prom", "soc"),
		newSource("new", commands.SourceFields{Owners: []string{"soc"}}), grant("soc", authz.TeamCreate), share("prom", "soc", events.ShareRead),
	} {
		world.WantRefusal(t, w.Try(owner, command), commands.Conflict, "routing_only")
	}
	id := w.Fire("k")
	w.ExpectOutcomes(id, "ana page pending", "ben page skipped no_access")
	for _, user := range []string{"ana", "ben"} {
		asMember := rights(w.State, w.State, w.UserID(user))
		testkit.Check(t, w.Try(w.As(user), func(tx *commands.Tx) error { return tx.RemoveMember("soc", "me") }))
		testkit.Equal(t, user+"'s rights", asMember, rights(w.State, w.State, w.UserID(user)))
	}
}
