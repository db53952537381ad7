package commands_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

func numbered(count int) (alerts []commands.Alert) {
	for i := range count {
		alerts = append(alerts, commands.Alert{Key: fmt.Sprint(i), Summary: "Disk"})
	}
	return alerts
}

func TestForecastCountsWhatEachAlertOfABatchCauses(t *testing.T) {
	w := world.New(t)
	w.Team("soc", "ana", "ben")
	w.Team("leads", "dana", "cleo", "eve")
	w.Join("leads", "ana")
	w.Webhook("ben", "5m")
	w.Do(world.Creating(w, (*commands.Tx).CreatePolicy, `{"slug":"turns","steps":[{"targets":["team:leads"],"mode":"round_robin"}]}`))
	w.SourceFrom("prom", `{"targets":["team:soc"],"team_label":"team","routes":[{"matchers":["name=watchdog"],"mute":true}]}`)
	w.Send("prom", commands.Alert{Key: "open", Summary: "Open"})
	batch := []commands.Alert{
		{Key: "a", Summary: "Three contacts"},
		{Key: "a", Summary: "A repeat"},
		{Key: "a", Summary: "Worse", Severity: "critical"},
		{Key: "a", State: "resolved"},
		{Key: "a", Summary: "Again"},
		{Key: "b", Summary: "ana is in both", Targets: []string{"team:soc", "team:leads"}},
		{Key: "c", Summary: "By its label", Labels: map[string]string{"team": "leads"}},
		{Key: "d", Summary: "One person's turn", Targets: []string{"policy:turns"}},
		{Key: "e", Summary: "Muted", Labels: map[string]string{"name": "watchdog"}},
		{Key: "open", State: "acknowledged"},
		{Key: "unknown", State: "resolved"},
		{Key: "no summary"},
	}
	var deliveries []int
	testkit.Check(t, w.Try(w.AsSource("prom"), func(tx *commands.Tx) error {
		for _, cost := range tx.Forecast(batch, 1000) {
			deliveries = append(deliveries, cost.Deliveries)
		}
		testkit.Equal(t, "events", len(tx.Events()), 0)
		return nil
	}))
	testkit.Equal(t, "deliveries", deliveries, []int{3, 0, 3, 3, 3, 6, 4, 1, 0, 2, 0, 0})
}

func TestAlertAboutAFullSourceGoesToItsOwnersAndEndsWhenATenthIsFree(t *testing.T) {
	w := world.New(t)
	w.Team("soc", "ana")
	w.SourceFrom("prom", `{"owners":["soc"],"max_open_alerts":20,"routes":[{"mute":true}]}`)
	send := func(alerts ...commands.Alert) (refused int) {
		testkit.Check(t, w.Try(w.AsSource("prom"), func(tx *commands.Tx) error {
			receipts := tx.SendAlerts(alerts)
			tx.Refused("/", nil, receipts)
			refused = len(slices.DeleteFunc(receipts, func(r commands.Receipt) bool { return !r.Rejected() }))
			return nil
		}))
		return refused
	}
	testkit.Equal(t, "refused of 23, and of the same again", []int{send(numbered(23)...), send(numbered(23)...)}, []int{3, 3})
	w.Expect("ana page")
	send(commands.Alert{Key: "0", State: "resolved"})
	testkit.Equal(t, "refused once there is room for one", send(numbered(23)...), 3)
	send(commands.Alert{Key: "0", State: "resolved"})
	w.Expect()
	send(commands.Alert{Key: "1", State: "resolved"})
	w.Expect("ana resolved")

	send(numbered(23)...)
	w.Expect("ana page")
	w.Do(world.Changing(w, (*commands.Tx).UpdateSource, "prom", `{"max_open_alerts":0}`))
	w.Expect("ana resolved")
	testkit.Equal(t, "refused under the default", send(numbered(23)...), 0)
}

func TestMaxOpenAlertsIsCheckedAndWaitsForTheUpgrade(t *testing.T) {
	w := world.SOC(t)
	set := func(limit string) error {
		return w.Try(w.As("owner"), world.Changing(w, (*commands.Tx).UpdateSource, "prom", `{"max_open_alerts":`+limit+`}`))
	}
	world.WantRefusal(t, set("-1"), commands.Invalid, "max_open_alerts")
	w.Env.Routing.Cluster = world.OlderNode{}
	world.WantRefusal(t, set("5"), commands.Conflict, "older version")
	testkit.Check(t, set("100000"))
}

func TestChangeThatWouldCauseTooManyDeliveriesChangesNothing(t *testing.T) {
	if testing.Short() || testkit.Race {
		t.Skip("skipped: this test decides half a million deliveries")
	}
	w := world.New(t)
	w.Team("crowd")
	w.Source("prom", commands.SourceFields{})
	w.Do(func(tx *commands.Tx) error {
		for i := range 1001 {
			testkit.Must(tx.CreateUser(commands.NewUser{Username: fmt.Sprint("member-", i)}))
			testkit.Check(t, world.Err2(tx.PutMember("crowd", fmt.Sprint("member-", i), commands.MemberFields{})))
		}
		return nil
	})
	testkit.Check(t, w.Try(w.AsSource("prom"), func(tx *commands.Tx) error { return tx.SendAlerts(numbered(500))[0].Err }))
	world.WantRefusal(t, w.Try(w.As("owner"), func(tx *commands.Tx) error {
		return tx.UpdateAccount(commands.AccountChanges{Fallback: commands.Given("team:crowd")})
	}), commands.TooLarge, "500000 deliveries")
	testkit.Equal(t, "fallback", w.State.Account.Fallback, events.Target{})
}

func TestSubjectsAdvanceApartAndEachAlertCountsOnce(t *testing.T) {
	w := world.SOC(t)
	w.Source("other", commands.SourceFields{Targets: []string{"team:soc"}})
	large := commands.Published{Position: events.IntakeConsumed{Epoch: "one", Seq: 1}, Source: "prom", MessageID: "id", Alerts: numbered(700)}
	small := commands.Published{Position: events.IntakeConsumed{Epoch: "one", Seq: 2}, Source: "other", Alerts: numbered(1)}
	take := func(message commands.Published, waiting uint64) (done bool) {
		testkit.Check(t, w.Try(commands.System, func(tx *commands.Tx) error {
			_, finished, err := tx.TakePublished([]commands.Published{message}, commands.Turn{Waiting: waiting})
			done = finished == 1
			return err
		}))
		return done
	}
	testkit.Equal(t, "done after one turn each", []bool{take(large, 2), take(small, 1), take(small, 1)}, []bool{false, true, true})

	// What retention keeps must give the same positions.
	kept := slices.DeleteFunc(w.Events(), func(e events.Event) bool { return !w.State.Needs(e) })
	thinned := new(projections.State).With(events.Commit{Events: kept})
	for _, message := range []commands.Published{large, small} {
		testkit.Equal(t, "cursor", thinned.IntakeCursor(message.Source, message.Position), w.State.IntakeCursor(message.Source, message.Position))
	}
	turns := 1
	for done := false; !done; turns++ {
		done = take(large, 0)
	}
	take(large, 0)
	take(small, 0)
	testkit.Equal(t, "turns, alerts and repeats", []int{turns, w.State.OpenAlerts.Len(), len(world.Payloads[events.AlertRepeated](w))}, []int{3, 701, 0})
}

func TestClusterWithAnOlderNodeTakesAMessageWholeAndWritesNoNewEvent(t *testing.T) {
	w := world.SOC(t)
	message := commands.Published{Position: events.IntakeConsumed{Epoch: "one", Seq: 7}, Source: "prom", Alerts: numbered(700)}
	testkit.Check(t, w.Try(commands.System, func(tx *commands.Tx) error {
		return world.Err2(tx.TakePublished([]commands.Published{message}, commands.Turn{Whole: true}))
	}))
	testkit.Equal(t, "position", w.State.Intake, message.Position)
	testkit.Equal(t, "alerts, and new events", []int{w.State.OpenAlerts.Len(), len(world.Payloads[events.IntakeAdvanced](w))}, []int{700, 0})
}

func TestSliceEndsAfterManyLabels(t *testing.T) {
	w, alerts, labels := world.SOC(t), numbered(5), map[string]string{}
	for i := range 15_000 {
		labels[fmt.Sprint(i)] = "x"
	}
	for i := range alerts {
		alerts[i].Labels = labels
	}
	testkit.Check(t, w.Try(w.AsSource("prom"), func(tx *commands.Tx) error {
		testkit.Equal(t, "fits one slice", commands.FitsOneSlice(alerts, tx.Forecast(alerts, commands.MaxDeliveries)), false)
		taken, err := tx.SendSlice(commands.Idempotency{}, alerts, 0)
		testkit.Equal(t, "alerts in the first slice", len(taken), 2)
		return err
	}))
}
