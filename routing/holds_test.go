package routing_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// solo returns a world whose source "prom" pages ana.
func solo(t *testing.T, fields commands.SourceFields) *world.World {
	t.Helper()
	w := world.New(t)
	w.Team("soc", "ana")
	fields.Targets = []string{"team:soc"}
	w.Source("prom", fields)
	return w
}

func silence(w *world.World, author string, fields commands.SilenceFields) (id events.SilenceID, err error) {
	err = w.Try(w.As(author), func(tx *commands.Tx) error {
		created, err := tx.CreateSilence(fields)
		if err == nil {
			id = created.ID
		}
		return err
	})
	return id, err
}

func matching(matchers ...string) commands.SilenceFields {
	return commands.SilenceFields{Matchers: matchers}
}

func TestSilenceHoldsPagesBackAndWhatIsStillTriggeredPagesWhenItEnds(t *testing.T) {
	w := solo(t, commands.SourceFields{})
	id := testkit.Must(silence(w, "ana", matching("host=a")))
	stays, ends, taken := send(w, "host=a n=1"), send(w, "host=a n=2"), send(w, "host=a n=3")
	send(w, "host=b")
	w.Expect("ana page")
	testkit.Equal(t, "hold", w.Alert(stays).Hold, events.Hold{Reason: events.ReasonSilenced, Silence: id})
	testkit.Equal(t, "unroutable", w.Alert(stays).Unroutable, "")
	w.Resolve(ends)
	w.Acknowledge(taken)
	w.Join("soc", "ben")
	w.Expect("ben page")

	w.Wait(time.Hour - time.Second)
	w.Expect()
	w.Wait(time.Second)
	w.Expect("ana page", "ben page")
	w.ExpectOutcomes(stays, "ana page skipped silenced", "ben page skipped silenced", "ana page delivered", "ben page delivered")
	w.ExpectOutcomes(ends, "ana page skipped silenced")
	w.Wait(8 * 24 * time.Hour)
	send(w, "later=1")
	testkit.Equal(t, "silences that are remembered", w.State.Silences.Len(), 0)
}

func TestSilenceStopsRetriesAndEscalationButNotTheResolution(t *testing.T) {
	w := solo(t, commands.SourceFields{})
	createSLA(w, commands.SLAFields{AcknowledgeWithin: commands.Given("15m")})
	configure(w, commands.SourceFields{SLA: commands.Given("gold")})
	told := send(w, "host=a n=1")
	w.Expect("ana page")
	retried := send(w, "host=a n=2")
	w.Attempt(down, "ana page")
	testkit.Must(silence(w, "ana", matching("host=a")))
	w.Wait(20 * time.Minute)
	w.ExpectOutcomes(retried, "ana page cancelled silenced", "ana sla_breach skipped silenced")
	w.Resolve(told)
	w.Expect("ana resolved")
}

func TestSilenceStartsLaterAndEndsWhenItIsDeletedOrNarrowed(t *testing.T) {
	w := solo(t, commands.SourceFields{})
	fields := matching(`host=~"a|b"`)
	fields.StartsAt, fields.Duration = commands.Given("2027-03-01 05:00+01:00"), commands.Given("2h")
	id := testkit.Must(silence(w, "ana", fields))
	w.Resolve(send(w, "host=a early=1"))
	testkit.Equal(t, "holds before the start", len(world.Payloads[events.AlertHeld](w)), 0)
	w.Wait(time.Hour)
	send(w, "host=a")
	send(w, "host=b")
	w.Expect()
	w.Do(func(tx *commands.Tx) error { return world.Err(tx.UpdateSilence(id, matching("host=a"))) })
	w.Expect("ana page")
	w.Do(func(tx *commands.Tx) error { return tx.DeleteSilence(id) })
	w.Expect("ana page")
}

func TestSilenceCoversOnlyWhatItsAuthorMayManageForAsLongAsTheyMay(t *testing.T) {
	w := solo(t, commands.SourceFields{})
	w.User("gus", events.RoleGuest)
	w.User("stan", events.RoleStakeholder)
	w.Team("db", "gus")
	w.Source("pg", commands.SourceFields{Owners: []string{"db"}, Targets: []string{"team:soc"}})
	_, err := silence(w, "stan", matching("host=a"))
	world.WantRefusal(t, err, commands.Forbidden, "alerts:write")
	_, err = silence(w, "gus", commands.SilenceFields{Sources: []string{"prom"}})
	world.WantRefusal(t, err, commands.Invalid, "no such source")

	testkit.Must(silence(w, "gus", matching("host=a")))
	w.Send("pg", labelled("host=a"))
	w.Expect()
	send(w, "host=a")
	w.SendAs(w.As("ana"), commands.Alert{Summary: "By hand", Labels: map[string]string{"host": "a"}, Targets: []string{"user:ana"}})
	w.Expect("ana page", "ana page")

	wide := testkit.Must(silence(w, "ana", matching("host=z")))
	world.WantRefusal(t, w.Try(w.As("gus"), func(tx *commands.Tx) error { return world.Err(tx.UpdateSilence(wide, matching("host=a"))) }),
		commands.Forbidden, "every source that this silence covers")
	w.Leave("db", "gus")
	w.Expect("ana page")
}

var byCluster = commands.SourceFields{GroupBy: []string{"cluster"}}

func TestGroupsFirstAlertPagesAtOnceAndTheNextOnlyWhenThatIsResolved(t *testing.T) {
	w := solo(t, byCluster)
	first := send(w, "cluster=eu n=1")
	w.Expect("ana page")
	second, third := send(w, "cluster=eu n=2"), send(w, "cluster=eu n=3")
	w.Expect()
	testkit.Equal(t, "hold", w.Alert(second).Hold, events.Hold{Reason: events.ReasonGrouped, By: first})
	w.Resolve(first)
	w.Expect("ana resolved", "ana page")
	w.ExpectOutcomes(second, "ana page skipped grouped", "ana page delivered")
	w.ExpectOutcomes(third, "ana page skipped grouped")
	configure(w, commands.SourceFields{GroupBy: []string{}})
	w.Expect("ana page")
}

func TestGroupNeverHidesWorseNewsAnotherTeamsAlertOrOneWithoutItsLabels(t *testing.T) {
	w := solo(t, byCluster)
	w.Team("db", "dana")
	send(w, "cluster=eu n=1")
	send(w, "cluster=us n=1")
	send(w, "cluster=eu severity=critical")
	send(w, "n=1")
	send(w, "n=2")
	other := labelled("cluster=eu n=2")
	other.Targets = []string{"team:db"}
	w.Send("prom", other)
	w.Expect("ana page", "ana page", "ana page", "ana page", "ana page", "dana page")
	w.Team("web", "wes")
	assign(w, send(w, "cluster=eu n=3"), "team:web")
	w.Expect("wes page")
}

func TestSilencedLeaderHandsItsGroupOn(t *testing.T) {
	w := solo(t, byCluster)
	send(w, "cluster=eu n=1")
	send(w, "cluster=eu n=2")
	w.Expect("ana page")
	testkit.Must(silence(w, "ana", matching("n=1")))
	w.Expect("ana page")
}

func TestGroupWaitsOnlyIfAskedTo(t *testing.T) {
	w := solo(t, commands.SourceFields{GroupBy: []string{"cluster"}, GroupWait: commands.Given("30s")})
	first := send(w, "cluster=eu n=1")
	w.Wait(29 * time.Second)
	send(w, "cluster=eu n=2")
	w.Expect()
	w.Wait(time.Second)
	w.Expect("ana page")
	w.ExpectOutcomes(first, "ana page skipped group_wait", "ana page delivered")
}

func TestGroupThatResolvesOneByOneWritesInProportionToItsSize(t *testing.T) {
	w := solo(t, byCluster)
	for _, state := range []string{"", "resolved"} {
		for i := range 300 {
			alert := labelled(fmt.Sprint("cluster=eu n=", i))
			alert.State = state
			w.Send("prom", alert)
		}
	}
	if written := len(w.Events()); written > 300*8 {
		t.Errorf("300 alerts wrote %d events", written)
	}
}

var nodeDown = commands.SourceFields{Inhibitions: []commands.Inhibition{
	{When: []string{"alertname=NodeDown"}, Hold: []string{"severity=warning"}, Equal: []string{"node"}},
}}

func TestInhibitionHoldsAlertsBackUntilTheLastInhibitorIsResolved(t *testing.T) {
	w := solo(t, nodeDown)
	one, two := send(w, "alertname=NodeDown node=a probe=1"), send(w, "alertname=NodeDown node=a probe=2")
	w.Expect("ana page", "ana page")
	slow := send(w, "alertname=Slow severity=warning node=a")
	send(w, "alertname=Slow severity=warning node=b")
	w.Expect("ana page")
	testkit.Equal(t, "hold", w.Alert(slow).Hold, events.Hold{Reason: events.ReasonInhibited, By: one})
	w.Resolve(one)
	w.Expect("ana resolved")
	w.Resolve(two)
	w.Expect("ana resolved", "ana page")
}

func TestInhibitorCatchesWhatHasReachedNobodyYet(t *testing.T) {
	w := solo(t, nodeDown)
	heard := send(w, "severity=warning node=a n=1")
	w.Expect("ana page")
	unheard := send(w, "severity=warning node=a n=2")
	send(w, "alertname=NodeDown node=a")
	w.Expect("ana page")
	w.ExpectOutcomes(unheard, "ana page cancelled inhibited")
	testkit.Equal(t, "the one that was heard is held", w.Alert(heard).Held(), false)
}

func TestAlertsNeverInhibitEachOtherIntoSilence(t *testing.T) {
	w := solo(t, commands.SourceFields{Inhibitions: []commands.Inhibition{
		{When: []string{"n=1"}, Hold: []string{"n=2"}}, {When: []string{"n=2"}, Hold: []string{"n=1"}},
		{When: []string{"both=yes"}, Hold: []string{"both=yes"}},
	}})
	send(w, "n=1")
	send(w, "n=2")
	w.Expect("ana page")
	send(w, "both=yes n=3")
	send(w, "both=yes n=4")
	w.Expect("ana page", "ana page")
}

// holdsAreJustified works out from the rules alone, with no index, that whatever is held back has a cause.
func holdsAreJustified(state *projections.State, now time.Time) error {
	for _, alert := range state.Alerts.All() {
		if alert.State == events.StateResolved || !alert.Held() {
			continue
		}
		justified := alert.Hold.Reason == events.ReasonGroupWait && alert.Hold.Until.After(now)
		if silence := state.Silences.Get(alert.Hold.Silence); silence != nil {
			author := state.Users.Live(silence.Author)
			justified = silence.EndsAt.After(now) && silence.Selector.Matches(alert.Labels, alert.Severity) && author != nil && author.Role != events.RoleStakeholder
		}
		for _, other := range state.Alerts.All() {
			if other == alert || other.State == events.StateResolved {
				continue
			}
			source := state.Sources.Get(alert.Source)
			for _, rule := range source.Inhibitors {
				justified = justified || alert.Hold.Reason == events.ReasonInhibited && other.Hold.Reason != events.ReasonInhibited &&
					rule.When.Matches(other.Labels, other.Severity) && rule.Hold.Matches(alert.Labels, alert.Severity)
			}
			leads := !other.Held() || other.Hold.Reason == events.ReasonGroupWait
			justified = justified || alert.Hold.Reason == events.ReasonGrouped && leads && len(source.GroupBy) > 0 &&
				other.Labels["cluster"] == alert.Labels["cluster"] && other.Severity == alert.Severity && fmt.Sprint(other.Targets) == fmt.Sprint(alert.Targets)
		}
		if !justified {
			return fmt.Errorf("%s is %s for no cause", alert.Key, alert.Hold.Reason)
		}
	}
	return nil
}

func TestAlertThatReachesNobodyHoldsBackNoOther(t *testing.T) {
	t.Run("as a group's first", func(t *testing.T) {
		w := solo(t, commands.SourceFields{GroupBy: []string{"job"}})
		send(w, "job=a n=1")
		second := send(w, "job=a n=2")
		w.Attempt(routing.Result{Failure: events.ReasonRejected, Final: true}, "ana page")
		w.Expect("ana page")
		w.ExpectOutcomes(second, "ana page skipped grouped", "ana page delivered")
	})
	t.Run("as an inhibitor", func(t *testing.T) {
		w := solo(t, commands.SourceFields{Inhibitions: []commands.Inhibition{{When: []string{"node=down"}, Hold: []string{"disk=full"}}}})
		w.Team("void")
		down := labelled("node=down")
		down.Targets = []string{"team:void"}
		w.Send("prom", down)
		send(w, "disk=full")
		w.Expect("ana page")
	})
}

func TestSilenceForWarningsDoesNotHoldACriticalAlertWithAStaleLabel(t *testing.T) {
	w := solo(t, commands.SourceFields{})
	testkit.Must(silence(w, "ana", matching("severity=warning")))
	alert := labelled("severity=warning")
	alert.Severity = "critical"
	w.Send("prom", alert)
	w.Expect("ana page")
	_, err := silence(w, "ana", matching(`severity=~".+"`))
	testkit.Equal(t, "a silence for every severity", commands.Refusal(err).Kind, commands.Invalid)
}
