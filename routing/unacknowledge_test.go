package routing_test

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
	w := world.Ladder(t, world.ThreeSteps)
	id := w.Fire("k")
	w.Expect("ana page")
	w.Wait(4 * time.Minute)
	w.Acknowledge(id)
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
	w := world.Ladder(t, world.ThreeSteps)
	id := w.Fire("k")
	before := len(w.Events())
	unacknowledge(w, id)
	testkit.Equal(t, "events", len(w.Events()), before)
	w.Resolve(id)
	world.WantRefusal(t, w.Act("ana", (*commands.Tx).Unacknowledge, id), commands.Conflict, "cannot be unacknowledged")
}

func TestUnacknowledgingEndsASnoozeAndPagesTheAssigneeAndTheResponders(t *testing.T) {
	w := world.SOC(t)
	w.People("cleo", "dana")
	id := w.Fire("k")
	testkit.Check(t, w.Act("dana", (*commands.Tx).Take, id))
	addResponders(w, id, "user:cleo")
	testkit.Check(t, w.Act("cleo", snoozeForADay, id))
	unacknowledge(w, id)
	w.Expect("ana page", "ben page", "cleo page", "dana page")
	testkit.Equal(t, "assignee", w.Alert(id).Assignee, w.UserID("dana"))
	w.Wait(48 * time.Hour)
	w.Expect()
}

func TestAfterUnacknowledgingEveryoneInARequireAllStepIsAwaitedAgain(t *testing.T) {
	w := world.Ladder(t, `"steps":[{"targets":["user:ana","user:ben"],"require_all":true}]`)
	id := w.Fire("k")
	w.Settle()
	for _, user := range []string{"ana", "ben"} {
		testkit.Check(t, w.Act(user, (*commands.Tx).Acknowledge, id))
	}
	unacknowledge(w, id)
	w.Expect("ana page", "ben page")
	testkit.Equal(t, "awaited", routing.Awaited(w.State, w.Alert(id)), []events.UserID{w.UserID("ana"), w.UserID("ben")})
}

func TestUnacknowledgingRestartsNoClock(t *testing.T) {
	w := world.SOC(t)
	w.Do(world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"gold","acknowledge_within":"5m","resolve_within":"1h"}`))
	w.SourceFrom("prom", `{"sla":"gold"}`)
	id := w.Fire("k")
	w.Acknowledge(id)
	w.Wait(30 * time.Minute)
	unacknowledge(w, id)
	w.Wait(29 * time.Minute)
	w.Expect("ana page", "ben page")
	w.Wait(time.Minute)
	w.Expect("ana sla_breach", "ben sla_breach")
	testkit.Equal(t, "the time to acknowledge", w.Alert(id).Clock(events.ClockAcknowledge).State, projections.ClockMet)
}

func TestUnacknowledgedAlertThatIsSilencedPagesWhenTheSilenceEnds(t *testing.T) {
	w := world.SOC(t)
	id := w.Fire("k")
	w.Acknowledge(id)
	w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"duration":"1h"}`))
	unacknowledge(w, id)
	w.Expect()
	w.Wait(time.Hour)
	w.Expect("ana page", "ben page")
}

func TestUnacknowledgingKeepsAnAlertsPlaceInItsGroup(t *testing.T) {
	w := world.SOC(t)
	w.SourceFrom("prom", `{"group_by":["cluster"]}`)
	first, second := send(w, "cluster=a n=1"), send(w, "cluster=a n=2")
	w.Acknowledge(first)
	w.Acknowledge(second)
	unacknowledge(w, second)
	w.Expect()
	unacknowledge(w, first)
	w.Expect("ana page", "ben page")
	w.Resolve(first)
	w.Expect("ana resolved", "ben resolved", "ana page", "ben page")
}
