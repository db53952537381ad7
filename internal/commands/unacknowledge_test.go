package commands_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func unacknowledge(w *world.World, id events.AlertID) {
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.Unacknowledge(w.Alert(id))) })
}

func TestUnacknowledgedAlertPagesAgainAndItsStepWaitsItsWholeTime(t *testing.T) {
	w := ladder(t, threeSteps)
	id := fire(w, "k")
	w.Expect("ana page")
	w.Wait(4 * time.Minute)
	acknowledge(w, id)
	// The notice of the acknowledgement has not left, and is no longer true.
	unacknowledge(w, id)
	w.Expect("ana page")
	testkit.Equal(t, "the alert", []any{w.Alert(id).State, w.Alert(id).Acknowledged}, []any{events.StateTriggered, projections.Act{}})
	w.Wait(4 * time.Minute)
	w.Expect()
	w.Wait(time.Minute)
	w.Expect("ben page")
}

func TestUnacknowledgingLeavesATriggeredAlertAloneAndIsRefusedForAResolvedOne(t *testing.T) {
	w := ladder(t, threeSteps)
	id := fire(w, "k")
	before := len(w.Events())
	unacknowledge(w, id)
	testkit.Equal(t, "events", len(w.Events()), before)
	resolve(w, id)
	wantRefusal(t, as(w, "ana", (*commands.Tx).Unacknowledge, id), commands.Conflict, "cannot be unacknowledged")
}

func TestUnacknowledgingEndsASnoozeAndPagesTheAssigneeAndTheResponders(t *testing.T) {
	w := soc(t)
	w.People("cleo", "dana")
	id := fire(w, "k")
	testkit.Check(t, as(w, "dana", (*commands.Tx).Take, id))
	addResponders(w, id, "user:cleo")
	testkit.Check(t, as(w, "cleo", snoozeForADay, id))
	unacknowledge(w, id)
	w.Expect("ana page", "ben page", "cleo page", "dana page")
	testkit.Equal(t, "assignee", w.Alert(id).Assignee, w.UserID("dana"))
	w.Wait(48 * time.Hour)
	w.Expect()
}

func TestAfterUnacknowledgingEveryoneInARequireAllStepIsAwaitedAgain(t *testing.T) {
	w := ladder(t, `"steps":[{"targets":["user:ana","user:ben"],"require_all":true}]`)
	id := fire(w, "k")
	w.Settle()
	for _, user := range []string{"ana", "ben"} {
		testkit.Check(t, as(w, user, (*commands.Tx).Acknowledge, id))
	}
	unacknowledge(w, id)
	w.Expect("ana page", "ben page")
	testkit.Equal(t, "awaited", routing.Awaited(w.State, w.Alert(id)), []events.UserID{w.UserID("ana"), w.UserID("ben")})
}

func TestUnacknowledgingRestartsNoClock(t *testing.T) {
	w := soc(t)
	w.Do(world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"gold","acknowledge_within":"5m","resolve_within":"1h"}`))
	w.SourceFrom("prom", `{"sla":"gold"}`)
	id := fire(w, "k")
	acknowledge(w, id)
	w.Wait(30 * time.Minute)
	unacknowledge(w, id)
	w.Wait(29 * time.Minute)
	w.Expect("ana page", "ben page")
	w.Wait(time.Minute)
	w.Expect("ana sla_breach", "ben sla_breach")
	testkit.Equal(t, "the time to acknowledge", w.Alert(id).Clock(events.ClockAcknowledge).State, projections.ClockMet)
}

func TestUnacknowledgedAlertThatIsSilencedPagesWhenTheSilenceEnds(t *testing.T) {
	w := soc(t)
	id := fire(w, "k")
	acknowledge(w, id)
	w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"duration":"1h"}`))
	unacknowledge(w, id)
	w.Expect()
	w.Wait(time.Hour)
	w.Expect("ana page", "ben page")
}

func TestUnacknowledgingKeepsAnAlertsPlaceInItsGroup(t *testing.T) {
	w := soc(t)
	w.SourceFrom("prom", `{"group_by":["cluster"]}`)
	first, second := send(w, "cluster=a n=1"), send(w, "cluster=a n=2")
	acknowledge(w, first)
	acknowledge(w, second)
	unacknowledge(w, second)
	w.Expect()
	unacknowledge(w, first)
	w.Expect("ana page", "ben page")
	resolve(w, first)
	w.Expect("ana resolved", "ben resolved", "ana page", "ben page")
}

func TestOnlyThoseWhoMayAcknowledgeMayUnacknowledge(t *testing.T) {
	w := soc(t)
	w.People("outsider")
	w.User("sam", events.RoleStakeholder)
	w.SourceFrom("prom", `{"owners":["soc"]}`)
	w.Do(world.Changing(w, (*commands.Tx).UpdateTeam, "soc", `{"visibility":"private"}`))
	id := fire(w, "k")
	acknowledge(w, id)
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.Subscribe(w.Alert(id), "sam")) })
	wantRefusal(t, as(w, "outsider", (*commands.Tx).Unacknowledge, id), commands.NotFound, "alert")
	wantRefusal(t, as(w, "sam", (*commands.Tx).Unacknowledge, id), commands.Forbidden, "over this alert")
	testkit.Check(t, as(w, "ben", (*commands.Tx).Unacknowledge, id))
	w.Expect("ana page", "ben page")
}
