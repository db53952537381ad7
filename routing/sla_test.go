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

func createSLA(w *world.World, fields commands.SLAFields) {
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.CreateSLA(commands.NewSLA{Slug: "gold", SLAFields: fields}))
	})
}

// underSLA returns an alert that has paged #soc, with 15 minutes to acknowledge and an hour to resolve.
func underSLA(t *testing.T, escalateTo ...string) (*world.World, events.AlertID) {
	t.Helper()
	w := world.SOC(t)
	w.Team("leads", "dana")
	createSLA(w, commands.SLAFields{AcknowledgeWithin: commands.Given("15m"), ResolveWithin: commands.Given("1h"), EscalateTo: escalateTo})
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateSource("prom", commands.SourceChanges{SourceFields: commands.SourceFields{SLA: commands.Given("gold")}}))
	})
	id := w.Fire("k")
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
	w.Resolve(id)
	w.Expect("ana resolved", "ben resolved", "eli resolved")
}

func TestAcknowledgingStopsOnlyTheAcknowledgeClock(t *testing.T) {
	w, id := underSLA(t, "user:dana")
	w.Acknowledge(id)
	w.Expect("ana acknowledged", "ben acknowledged")
	w.Wait(59 * time.Minute)
	w.Expect()
	w.Wait(time.Minute)
	w.Expect("dana sla_breach")
	testkit.Equal(t, "the clock", world.Payloads[events.SLABreached](w)[0].Clock, events.ClockResolve)
}

func TestResolvingStopsBothClocks(t *testing.T) {
	w, id := underSLA(t, "user:dana")
	w.Resolve(id)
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
	w.Acknowledge(id)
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
	w.DeleteTeams("leads")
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
	w.Fire("next")
	w.Expect("ana page", "ben page")
	testkit.Equal(t, "placeholder", world.Payloads[events.TargetUnresolved](w)[0].Placeholder, "Deleted SLA")
}

// inOfficeHours returns a world on Friday 5 March 2027 at 16:30 in Berlin, whose office is open from nine to five.
func inOfficeHours(t *testing.T, holidays, sla string) *world.World {
	t.Helper()
	w := world.SOC(t)
	w.People("dana", "eli")
	w.Now = time.Date(2027, 3, 5, 15, 30, 0, 0, time.UTC)
	w.Do(world.Creating(w, (*commands.Tx).CreateCalendar,
		`{"slug":"office","time_zone":"Europe/Berlin","hours":[{"days":["mon-fri"],"from":"09:00","to":"17:00"}],"holidays":[`+holidays+`]}`))
	w.Do(world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"gold","calendar":"office","escalate_to":["user:dana"],`+sla+`}`))
	w.Do(world.Changing(w, (*commands.Tx).UpdateSource, "prom", `{"sla":"gold"}`))
	return w
}

func TestFridayEveningAlertIsWarnedOfAndBreachesOnMonday(t *testing.T) {
	w := inOfficeHours(t, "", `"acknowledge_within":"2h","warn_percent":75,"levels":[{"after":"1h","targets":["user:eli"]},{"after":"8h"}]`)
	id := w.Fire("k")
	w.Expect("ana page", "ben page")
	w.Wait(24 * time.Hour)
	testkit.Equal(t, "left on Saturday", routing.TimeLeft(w.State, w.Alert(id), w.Alert(id).Clocks[0].Due, w.Now).String(), "1h30m")
	for _, then := range []struct {
		at   string
		want []string
	}{
		{"08T10:00", []string{"ana sla_warning", "ben sla_warning"}}, {"08T10:30", []string{"dana sla_breach"}}, {"08T11:30", []string{"eli sla_breach"}},
		{"09T10:30", []string{"ana sla_breach", "ben sla_breach", "dana sla_breach", "eli sla_breach"}}, {"20T10:30", nil},
	} {
		w.Wait(testkit.Must(time.Parse(time.RFC3339, "2027-03-"+then.at+":00+01:00")).Sub(w.Now) - time.Millisecond)
		w.Expect()
		w.Wait(time.Millisecond)
		w.Expect(then.want...)
	}
}

func TestHolidaysAndClockChangesMoveADeadline(t *testing.T) {
	for holidays, want := range map[string]string{``: "03-08 08:30", `"8.3.2027"`: "03-09 08:30", `"03-08","2027-03-09","2028-03-10"`: "03-10 08:30"} {
		t.Run("holidays "+holidays, func(t *testing.T) {
			w := inOfficeHours(t, holidays, `"resolve_within":"1h"`)
			testkit.Equal(t, "due in UTC with "+holidays, w.Alert(w.Fire("k")).Clocks[0].Due.Format("01-02 15:04"), want)
		})
	}
	w := inOfficeHours(t, "", `"resolve_within":"1h"`)
	w.Wait(21 * 24 * time.Hour)
	testkit.Equal(t, "due in UTC after the clocks went forward", w.Alert(w.Fire("k")).Clocks[0].Due.Format("01-02 15:04"), "03-29 07:30")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteCalendar("office") })
	testkit.Equal(t, "due without the calendar", w.Alert(w.Fire("next")).Clocks[0].Due, w.Now.Add(time.Hour))
}

func TestEachSeverityHasItsTimesAndARiseOnlyBringsADeadlineForward(t *testing.T) {
	w := inOfficeHours(t, "", `"acknowledge_within":"20m","severities":{"Critical":{"acknowledge_within":"5m"},"info":{}}`)
	send := func(key, severity string) []projections.Clock {
		return w.Alert(w.Send("prom", commands.Alert{Key: key, Summary: "Disk", Severity: severity}).Alert).Clocks
	}
	began := w.Now
	testkit.Equal(t, "an info's clocks", send("a", "info"), nil)
	send("a", "warning")
	send("b", "warning")
	w.Wait(10 * time.Minute)
	testkit.Equal(t, "raised early", send("a", "critical")[0].Due, began.Add(15*time.Minute))
	w.Wait(8 * time.Minute)
	testkit.Equal(t, "raised late", send("b", "critical")[0].Due, began.Add(20*time.Minute))
}

func TestAcknowledgingEndsTheLevelsAndAnOutageSkipsTheWarning(t *testing.T) {
	w := inOfficeHours(t, "", `"acknowledge_within":"10m","warn_percent":50,"levels":[{"after":"10m","targets":["user:eli"]}]`)
	id := w.Fire("k")
	w.Expect("ana page", "ben page")
	w.Wait(15 * time.Minute)
	w.Expect("dana sla_breach")
	w.Acknowledge(id)
	w.Wait(7 * 24 * time.Hour)
	w.Expect("ana acknowledged", "ben acknowledged", "dana acknowledged")
}
