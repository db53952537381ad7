package routing_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func editPolicy(w *world.World, body string) {
	w.Do(world.Changing(w, (*commands.Tx).UpdatePolicy, "ladder", body))
}

func TestNobodyAnswersSoEachStepIsPagedAndThePolicyRepeats(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps+`,"repeat":1`)
	id := w.Fire("k")
	for range 2 {
		w.Expect("ana page")
		w.Wait(5*time.Minute - time.Millisecond)
		w.Expect()
		w.Wait(time.Millisecond)
		w.Expect("ben page")
		w.Wait(10 * time.Minute)
		w.Expect("cleo page")
		w.Wait(15 * time.Minute)
	}
	w.Wait(24 * time.Hour)
	w.Expect()
	testkit.Equal(t, "the end", w.Alert(id).Escalation.Ended, events.ReasonNoMoreSteps)
	w.Resolve(id)
	w.Expect("ana resolved", "ben resolved", "cleo resolved")
}

func TestAcknowledgingStopsTheEscalationAndItsTimeoutResumesIt(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	w.Do(world.Changing(w, (*commands.Tx).UpdateSource, "prom", `{"acknowledge_timeout":"1h"}`))
	id := w.Fire("k")
	w.Expect("ana page")
	w.Acknowledge(id)
	w.Expect("ana acknowledged")
	w.Wait(59 * time.Minute)
	w.Expect()
	w.Wait(time.Minute)
	w.Expect("ana page")
	w.Wait(4 * time.Minute)
	w.Expect()
	w.Wait(time.Minute)
	w.Expect("ben page")
}

func TestEmptyStepIsPassedAtOnce(t *testing.T) {
	w := world.Ladder(t, `"steps":[{"targets":["team:empty"],"wait":"1h"},{"targets":["user:ana"]},{"targets":["user:ben"]},{"targets":["user:cleo"]}]`)
	id := w.Fire("k")
	testkit.Equal(t, "marks of an unroutable alert", world.Payloads[events.AlertUnroutable](w), nil)
	w.Attempt(refused, "ana page")
	w.Expect("ben page")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("ben") })
	w.Expect("cleo page")
	testkit.Equal(t, "step", w.Alert(id).Escalation.Step, 4)
}

func TestPolicyThatReachesNobodyGoesToTheFallbackAndKeepsItsRounds(t *testing.T) {
	w := world.Ladder(t, `"steps":[{"targets":["team:empty"]},{"targets":["team:empty"],"wait":"10m"}],"repeat":50`)
	setFallback(w, "user:dana")
	id := w.Fire("k")
	w.Expect("dana page")
	testkit.Equal(t, "round", w.Alert(id).Escalation.Round, 1)
	w.Wait(10 * time.Minute)
	testkit.Equal(t, "round", w.Alert(id).Escalation.Round, 2)
	w.Join("empty", "ana")
	w.Expect("ana page")
	testkit.Equal(t, "unroutable", w.Alert(id).Unroutable, "")
}

func TestStepPagesATeamsMembersInTurnAndEachAlertBeginsWithTheNext(t *testing.T) {
	w := world.Ladder(t, `"steps":[{"targets":["team:soc"],"mode":"in_turn","wait":"2m"},{"targets":["user:dana"]}]`)
	for _, order := range [][]string{{"ana", "ben", "cleo", "dana"}, {"ben", "cleo", "ana", "dana"}} {
		w.Fire(order[0])
		for _, user := range order {
			w.Expect(user + " page")
			w.Wait(2 * time.Minute)
		}
	}
	w.Fire("third")
	w.Attempt(down, "cleo page")
	w.Leave("soc", "cleo")
	w.Expect("ana page")
}

func TestRoundRobinPagesOneMemberForEachAlert(t *testing.T) {
	w := world.Ladder(t, `"steps":[{"targets":["team:soc"],"mode":"round_robin"},{"targets":["user:dana"]}]`)
	for i, user := range []string{"ana", "ben", "cleo", "ana"} {
		w.Fire(fmt.Sprint(i))
		w.Expect(user + " page")
	}
	w.Wait(5 * time.Minute)
	w.Expect("dana page", "dana page", "dana page", "dana page")
}

func TestStepCanRequireEachPersonToAcknowledge(t *testing.T) {
	w := world.Ladder(t, `"steps":[{"targets":["team:soc"],"require_all":true},{"targets":["user:dana"]}]`)
	all, partly, shrunk := w.Fire("all"), w.Fire("partly"), w.Fire("shrunk")
	w.Settle()
	for id, users := range map[events.AlertID][]string{all: {"ana", "ben", "cleo"}, partly: {"ana", "ana", "owner"}, shrunk: {"ana", "ben"}} {
		for _, user := range users {
			testkit.Equal(t, "state before "+user, w.Alert(id).State, events.StateTriggered)
			testkit.Check(t, w.Act(user, (*commands.Tx).Acknowledge, id))
		}
	}
	w.Leave("soc", "cleo")
	testkit.Equal(t, "states", []events.AlertState{w.Alert(all).State, w.Alert(partly).State, w.Alert(shrunk).State},
		[]events.AlertState{events.StateAcknowledged, events.StateTriggered, events.StateAcknowledged})
	testkit.Equal(t, "acknowledged by", w.Alert(shrunk).Acknowledged.By.User(), w.UserID("ben"))
	w.Settle()
	w.Wait(5 * time.Minute)
	w.Expect("dana page")
}

func TestEscalatingByHandTakesTheNextStepEvenAfterAnAcknowledgement(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	id := w.Fire("k")
	w.Expect("ana page")
	w.Acknowledge(id)
	testkit.Check(t, w.Act("ana", (*commands.Tx).Escalate, id))
	w.Expect("ben page")
	w.Wait(10 * time.Minute)
	w.Expect("cleo page")
	world.WantRefusal(t, w.Act("ana", (*commands.Tx).Escalate, id), commands.Conflict, "has no more steps")
	world.WantRefusal(t, w.Act("ana", (*commands.Tx).Escalate, w.Fire("direct", "user:ana")), commands.Conflict, "no escalation policy")
}

func TestSnoozedAlertPagesAgainAndGoesOn(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	id := w.Fire("k")
	w.Expect("ana page")
	world.WantRefusal(t, w.Try(w.As("ana"), world.Changing(w, (*commands.Tx).Snooze, w.Alert(id), `{"duration":"0s"}`)), commands.Invalid, "in the future")
	w.Do(world.Changing(w, (*commands.Tx).Snooze, w.Alert(id), `{"duration":"30m"}`))
	w.Expect("ana acknowledged")
	w.Wait(29 * time.Minute)
	w.Expect()
	w.Wait(time.Minute)
	w.Expect("ana page")
	w.Wait(5 * time.Minute)
	w.Expect("ben page")
}

func TestEditingAPolicyNeitherRestartsNorStrandsAnEscalation(t *testing.T) {
	for edit, next := range map[string]string{
		"ana ben dana": "dana", "dana ana ben cleo": "cleo", "ben cleo": "cleo", "ana cleo": "cleo", "ana ben dana cleo": "dana", "dana": "dana", "ana dana cleo": "cleo",
	} {
		t.Run(edit, func(t *testing.T) {
			w := world.Ladder(t, world.ThreeSteps)
			w.Fire("k")
			w.Wait(5 * time.Minute)
			w.Expect("ana page", "ben page")
			w.Wait(9 * time.Minute)
			editPolicy(w, `{"steps":[{"targets":["user:`+strings.ReplaceAll(edit, " ", `"]},{"targets":["user:`)+`"]}]}`)
			w.Expect()
			w.Wait(time.Minute)
			w.Expect(next + " page")
		})
	}
}

func TestSilenceStopsTheEscalationUntilItEnds(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"duration":"1h"}`))
	w.Fire("k")
	w.Wait(59 * time.Minute)
	w.Expect()
	w.Wait(time.Minute)
	w.Expect("ana page")
	w.Wait(5 * time.Minute)
	w.Expect("ben page")
}

func TestAfterAnOutageOneStepIsTakenAndTheNextWaitsItsTime(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	w.Fire("k")
	w.Expect("ana page")
	w.Wait(time.Hour)
	w.Wait(9 * time.Minute)
	w.Expect("ben page")
	testkit.Equal(t, "late by", world.Payloads[events.EscalationStepped](w)[1].LateBy.String(), "55m")
}

func TestAssigningReplacesThePolicyAndCanNameAnother(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	id := w.Fire("k")
	w.Attempt(down, "ana page")
	assign(w, id, "user:dana")
	w.Wait(time.Hour)
	w.Expect("dana page")
	assign(w, id, "policy:ladder")
	w.Wait(5 * time.Minute)
	w.Expect("ana page", "ben page")
}

func TestDeletedPolicyLeavesAPlaceholderAndCanBeRepointed(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	w.Fire("before")
	w.Expect("ana page")
	w.Do(func(tx *commands.Tx) error { return tx.DeletePolicy("ladder") })
	after := w.Fire("after")
	w.Wait(time.Hour)
	w.Expect()
	testkit.Equal(t, "placeholder and mark", []any{world.Payloads[events.TargetUnresolved](w)[1].Placeholder, w.Alert(after).Unroutable},
		[]any{"Deleted policy", events.ReasonNoRecipients})
	w.Policy(`{"slug":"next","steps":[{"targets":["user:dana"]}]}`)
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.Repoint(events.TargetPolicy, "ladder", commands.Repointing{To: "policy:next"}))
	})
	w.Fire("later")
	w.Expect("dana page", "dana page", "dana page")
}

func TestRouteChoosesThePolicyAndAWorseSeverityReachesTheSourcesOwn(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	w.Policy(`{"slug":"quiet","steps":[{"targets":["user:dana"]}]}`)
	w.Do(world.Changing(w, (*commands.Tx).UpdateSource, "prom", `{"routes":[{"matchers":["severity=info"],"policy":"quiet"}]}`))
	w.Send("prom", commands.Alert{Key: "k", Summary: "Disk", Severity: "info"})
	w.Expect("dana page")
	w.Send("prom", commands.Alert{Key: "k", Summary: "Disk", Severity: "critical"})
	w.Expect("ana page", "dana page")
	w.Wait(5 * time.Minute)
	w.Expect("ben page")
}

func TestPolicysOwnersSeeItsAlertsAndAnUnownedOneExposesNothing(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	w.Do(world.Creating(w, (*commands.Tx).CreateTeam, `{"slug":"vault","visibility":"private"}`))
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.AddOwner(events.KindSource, "prom", "vault")) })
	id := w.Fire("k")
	sees := func(user string) bool { return authz.Of(w.State, w.UserID(user)).SeesAlert(w.Alert(id)) }
	testkit.Equal(t, "the first step, and someone else", []bool{sees("ana"), sees("dana")}, []bool{true, false})
	w.Join("empty", "dana")
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.AddOwner(events.KindPolicy, "ladder", "empty")) })
	testkit.Equal(t, "an owner", sees("dana"), true)
}

func TestRespondersArePagedForAnAlertThatSomeoneHasTaken(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	id := w.Fire("k")
	w.Expect("ana page")
	testkit.Check(t, w.Act("dana", (*commands.Tx).Take, id))
	w.Expect("ana acknowledged")
	w.Webhook("cleo", "1h")
	w.Do(world.Changing(w, (*commands.Tx).AddResponders, w.Alert(id), `{"targets":["user:cleo"]}`))
	w.Attempt(refused, "cleo page")
	w.Expect("cleo page")
	w.Wait(time.Hour)
	w.Expect()
	w.Resolve(id)
	w.Expect("ana resolved", "cleo resolved", "dana resolved")
}
