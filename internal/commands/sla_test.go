package commands_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/testkit"
	"github.com/muster-oncall/muster/internal/testkit/world"
)

func createSLA(w *world.World, fields commands.SLAFields) {
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.CreateSLA(commands.NewSLA{Slug: "gold", SLAFields: fields}))
	})
}

// underSLA returns an alert that has paged #soc, with 15 minutes to acknowledge and an hour to resolve.
func underSLA(t *testing.T, escalateTo ...string) (*world.World, events.AlertID) {
	t.Helper()
	w := soc(t)
	w.Team("leads", "dana")
	createSLA(w, commands.SLAFields{AcknowledgeWithin: commands.Given("15m"), ResolveWithin: commands.Given("1h"), EscalateTo: escalateTo})
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateSource("prom", commands.SourceChanges{SourceFields: commands.SourceFields{SLA: commands.Given("gold")}}))
	})
	id := fire(w, "k")
	w.Expect("ana page", "ben page")
	return w, id
}

func TestBreachFiresOnceAndPagesTheMembersAsOfTheBreach(t *testing.T) {
	w, id := underSLA(t, "team:leads")
	w.Join("leads", "eli")
	w.Leave("leads", "dana")
	w.Wait(15*time.Minute - time.Millisecond)
	w.Expect()
	w.Wait(time.Millisecond)
	w.Expect("eli sla_breach")
	w.Wait(time.Minute)
	w.Expect()
	resolve(w, id)
	w.Expect("ana resolved", "ben resolved", "eli resolved")
}

func TestAcknowledgingStopsOnlyTheAcknowledgeClock(t *testing.T) {
	w, id := underSLA(t, "user:dana")
	acknowledge(w, id)
	w.Expect("ana acknowledged", "ben acknowledged")
	w.Wait(59 * time.Minute)
	w.Expect()
	w.Wait(time.Minute)
	w.Expect("dana sla_breach")
	testkit.Equal(t, "the clock", world.Payloads[events.SLABreached](w)[0].Clock, events.ClockResolve)
}

func TestResolvingStopsBothClocks(t *testing.T) {
	w, id := underSLA(t, "user:dana")
	resolve(w, id)
	w.Wait(2 * time.Hour)
	testkit.Equal(t, "breaches", world.Payloads[events.SLABreached](w), nil)
}

func TestMissedDeadlinesEachFireOnceAndRecordHowLateTheyWere(t *testing.T) {
	w, _ := underSLA(t, "user:dana")
	w.Wait(3 * time.Hour)
	w.Wait(time.Hour)
	w.Expect("dana sla_breach", "dana sla_breach")
	breaches := world.Payloads[events.SLABreached](w)
	testkit.Equal(t, "lateness", []string{breaches[0].LateBy.String(), breaches[1].LateBy.String()}, []string{"2h45m", "2h"})
}

func TestAcknowledgementThatComesTooLateStillRecordsTheBreach(t *testing.T) {
	w, id := underSLA(t, "user:dana")
	w.Now = w.Now.Add(16 * time.Minute)
	acknowledge(w, id)
	testkit.Equal(t, "breaches", len(world.Payloads[events.SLABreached](w)), 1)
}

func TestReassigningDoesNotRestartTheClocks(t *testing.T) {
	w, id := underSLA(t, "user:dana")
	w.Wait(14 * time.Minute)
	assign(w, id, "user:ana")
	w.Expect("ana page")
	w.Wait(time.Minute)
	w.Expect("dana sla_breach")
}

func TestSLAWithoutTargetsPagesTheAlertsOwnAgain(t *testing.T) {
	w, _ := underSLA(t)
	w.Wait(15 * time.Minute)
	w.Expect("ana sla_breach", "ben sla_breach")
}

func TestEscalationToADeletedTeamMeetsThePlaceholderAndCanBeRepointed(t *testing.T) {
	w, _ := underSLA(t, "team:leads", "user:ana")
	deleteTeams(w, "leads")
	w.Wait(15 * time.Minute)
	w.Expect("ana sla_breach")
	testkit.Equal(t, "unresolved targets", len(world.Payloads[events.TargetUnresolved](w)), 1)
	repoint(w, "leads", "user:dana")
	w.Expect("dana page")
}

func TestDeletingAnSLAStopsItsClocksAndLeavesAPlaceholder(t *testing.T) {
	w, _ := underSLA(t, "user:dana")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteSLA("gold") })
	w.Wait(2 * time.Hour)
	w.Expect()
	fire(w, "next")
	w.Expect("ana page", "ben page")
	testkit.Equal(t, "placeholder", world.Payloads[events.TargetUnresolved](w)[0].Placeholder, "Deleted SLA")
}
