package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

// twoTeams has #payments and #db, each with a policy, and a source that pages #payments.
func twoTeams(t *testing.T) *world.World {
	w := world.New(t)
	w.Team("payments", "ana", "ben", "cleo")
	w.Team("db", "dan", "eve")
	w.Policy(`{"slug":"payments","steps":[{"targets":["user:ana"],"wait":"10m"},{"targets":["team:payments"]}]}`)
	w.Policy(`{"slug":"db","steps":[{"targets":["user:dan"],"wait":"3m"},{"targets":["user:eve"]}]}`)
	w.ChangeTeam("payments", `{"policy":"payments"}`)
	w.ChangeTeam("db", `{"policy":"db"}`)
	w.SourceFrom("prom", `{"targets":["team:payments"],"team_label":"team","routes":[{"matchers":["tier=db"],"targets":["team:db"]}]}`)
	return w
}

func TestAlertForATeamFollowsItsPolicyHoweverItGotThere(t *testing.T) {
	for name, aim := range map[string]func(*world.World){
		"producer": func(w *world.World) { w.Fire("a", "team:db") },
		"label": func(w *world.World) {
			w.Send("prom", commands.Alert{Summary: "a", Labels: map[string]string{"team": "db"}})
		},
		"route": func(w *world.World) {
			w.Send("prom", commands.Alert{Summary: "a", Labels: map[string]string{"tier": "db"}})
		},
		"source": func(w *world.World) { w.SourceFrom("prom", `{"targets":["team:db"]}`); w.Fire("a") },
		"by hand": func(w *world.World) {
			w.SendAs(w.As("ana"), commands.Alert{Summary: "a", Targets: []string{"team:db"}})
		},
		"assignment": func(w *world.World) {
			w.Do(world.Changing(w, (*commands.Tx).Assign, w.Alert(w.Fire("a")), `{"targets":["team:db"]}`))
		},
		"responder of an acknowledged alert": func(w *world.World) {
			id := w.Fire("a")
			w.Acknowledge(id)
			w.Do(world.Changing(w, (*commands.Tx).AddResponders, w.Alert(id), `{"targets":["team:db"]}`))
		},
		"re-pointing": func(w *world.World) {
			w.Fire("a")
			w.DeleteTeams("payments")
			w.Do(func(tx *commands.Tx) error {
				return world.Err(tx.Repoint(events.TargetTeam, "payments", commands.Repointing{To: "team:db"}))
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := twoTeams(t)
			aim(w)
			w.ExpectOver(time.Hour, "Mon 03:00 dan page", "Mon 03:03 eve page")
		})
	}
}

func TestTeamInAStepAnSLAOrTheFallbackPagesEveryMember(t *testing.T) {
	w := twoTeams(t)
	w.Fire("step")
	w.ExpectOver(time.Hour, "Mon 03:00 ana page", "Mon 03:10 ana page again", "Mon 03:10 ben page", "Mon 03:10 cleo page")

	createSLA(w, commands.SLAFields{AcknowledgeWithin: commands.Given("1m"), EscalateTo: []string{"team:db"}})
	w.SourceFrom("prom", `{"sla":"gold"}`)
	w.Fire("sla", "user:ana")
	w.ExpectOver(time.Hour, "Mon 04:00 ana page", "Mon 04:01 dan sla_breach", "Mon 04:01 eve sla_breach")

	w.Team("empty")
	w.Fallback("team:db")
	w.Fire("fallback", "team:empty")
	w.Expect("dan page", "eve page")
}

func TestSeveralTeamsEscalateSideBySideUntilOnePersonAcknowledges(t *testing.T) {
	w := twoTeams(t)
	w.Team("support", "fay")
	id := w.Fire("a", "team:payments", "team:db", "team:support")
	w.ExpectOver(5*time.Minute, "Mon 03:00 ana page", "Mon 03:00 dan page", "Mon 03:00 fay page", "Mon 03:03 eve page")
	w.Acknowledge(id)
	w.ExpectOver(time.Hour, "Mon 03:05 ana acknowledged", "Mon 03:05 dan acknowledged", "Mon 03:05 eve acknowledged", "Mon 03:05 fay acknowledged")
}

func TestPolicyIsFollowedOnceHoweverManyNameIt(t *testing.T) {
	w := twoTeams(t)
	w.ChangeTeam("payments", `{"policy":"db"}`)
	id := w.Fire("a", "team:payments", "team:db", "policy:db")
	w.ExpectOver(time.Hour, "Mon 03:00 dan page", "Mon 03:03 eve page")
	testkit.Equal(t, "escalations", len(w.Alert(id).Escalations()), 1)
}

func TestEachTeamBelowATargetFollowsItsOwnPolicy(t *testing.T) {
	w := twoTeams(t)
	w.Team("platform", "fay")
	w.ChangeTeam("db", `{"parent":"platform"}`)
	id := w.Fire("a", "team:platform/*")
	w.ExpectOver(time.Minute, "Mon 03:00 fay page", "Mon 03:00 dan page")
	w.ChangeTeam("db", `{"parent":null}`)
	w.ExpectOver(time.Hour)
	testkit.Equal(t, "teams", len(w.Alert(id).TeamPolicies), 0)
}

func TestDeletedPolicyLeavesItsPlaceholderAndPagesTheMembers(t *testing.T) {
	w := twoTeams(t)
	w.Fire("running")
	w.Expect("ana page")
	w.Do(func(tx *commands.Tx) error { return tx.DeletePolicy("payments") })
	w.Expect("ben page", "cleo page")
	w.Fire("new")
	w.Expect("ana page", "ben page", "cleo page")
	unresolved := world.Payloads[events.TargetUnresolved](w)
	testkit.Equal(t, "placeholders", []string{unresolved[0].Placeholder, unresolved[1].Placeholder}, []string{"Deleted policy", "Deleted policy"})

	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.Repoint(events.TargetPolicy, "payments", commands.Repointing{To: "db"}))
	})
	w.Expect("dan page", "dan page")
	w.Fire("later")
	w.Expect("dan page")
}

func TestDeletedTeamStopsItsPolicy(t *testing.T) {
	w := twoTeams(t)
	id := w.Fire("a", "team:db")
	w.DeleteTeams("db")
	w.ExpectOver(time.Hour)
	w.ExpectOutcomes(id, "dan page cancelled team_deleted")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, events.ReasonNoRecipients)
}

func TestNewMemberIsPagedOnlyOnceThePolicyReachesTheTeam(t *testing.T) {
	w := twoTeams(t)
	w.Fire("a")
	w.Join("payments", "fay")
	w.ExpectOver(9*time.Minute, "Mon 03:00 ana page")
	w.Live(time.Minute)
	w.Join("payments", "gus")
	w.Expect("gus page")
}

func TestTeamsPolicyWaitsThroughASilenceAndCanBeEscalatedByHand(t *testing.T) {
	w := twoTeams(t)
	w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"duration":"1h"}`))
	id := w.Fire("a", "team:payments", "team:db")
	w.ExpectOver(61*time.Minute, "Mon 04:00 ana page", "Mon 04:00 dan page")
	testkit.Check(t, w.Act("ana", (*commands.Tx).Escalate, id))
	w.Expect("ana page", "ben page", "cleo page", "eve page")
}

func TestTeamsPolicyThatReachesNobodyFallsBack(t *testing.T) {
	w := twoTeams(t)
	w.Schedule(`{"slug":"empty"}`)
	w.Do(world.Changing(w, (*commands.Tx).UpdatePolicy, "payments", `{"steps":[{"targets":["schedule:empty"]}]}`))
	w.Fallback("user:eve")
	id := w.Fire("a")
	w.Expect("eve page")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, events.ReasonNoRecipients)
}

func TestRespondersTeamEscalatesUntilOneOfItsPeopleAcknowledges(t *testing.T) {
	w := twoTeams(t)
	id := w.Fire("a", "user:ana")
	w.Acknowledge(id)
	w.Do(world.Changing(w, (*commands.Tx).AddResponders, w.Alert(id), `{"targets":["team:db"]}`))
	w.Expect("dan page")
	testkit.Check(t, w.Act("dan", (*commands.Tx).Acknowledge, id))
	w.ExpectOver(time.Hour)
}

func TestTeamCannotBeGivenAPolicyThatItsEditorMayNotUse(t *testing.T) {
	w := twoTeams(t)
	w.ChangeTeam("db", `{"visibility":"private"}`)
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.AddOwner(events.KindPolicy, "db", "db")) })
	w.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.PutMember("payments", "ana", commands.MemberFields{Role: events.RoleAdmin}))
	})
	setting := world.Changing(w, (*commands.Tx).UpdateTeam, "payments", `{"policy":"db"}`)
	world.WantRefusal(t, w.Try(w.As("ana"), setting), commands.Invalid, "there is no such policy")
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.Share(events.KindPolicy, "db", "payments", commands.ShareFields{}))
	})
	world.WantRefusal(t, w.Try(w.As("ana"), setting), commands.Forbidden, "alerts:write", "over this policy")
}

func TestExhaustedPolicyPagesTheFallbackOnlyIfItAsksTo(t *testing.T) {
	w := twoTeams(t)
	w.Fallback("user:cleo")
	w.Fire("plain", "team:db")
	w.ExpectOver(time.Hour, "Mon 03:00 dan page", "Mon 03:03 eve page")
	w.Do(world.Changing(w, (*commands.Tx).UpdatePolicy, "db", `{"fallback_when_exhausted":true,"repeat":1}`))
	id := w.Fire("asks", "team:db")
	w.ExpectOver(time.Hour, "Mon 04:00 dan page", "Mon 04:03 eve page", "Mon 04:08 dan page again", "Mon 04:11 eve page again", "Mon 04:16 cleo page")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, "")
}
