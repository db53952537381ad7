package engine_test

import (
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

// crowd makes a team whose 250 members have no contacts, and returns a maker of distinct alerts for it.
func (f *fixture) crowd() func(count int, resend bool) []commands.Alert {
	testkit.Check(f.t, f.owner.Do(f.t.Context(), func(tx *commands.Tx) error {
		team := commands.NewTeam{Slug: "crowd", Join: new(false)}
		for i := range 250 {
			team.Members = append(team.Members, testkit.Must(tx.CreateUser(commands.NewUser{Username: fmt.Sprint("member-", i)})).Username)
		}
		return world.Err(tx.CreateTeam(team))
	}))
	made := 0
	return func(count int, resend bool) (alerts []commands.Alert) {
		for range count {
			made++
			alerts = append(alerts, commands.Alert{Key: fmt.Sprint(made), Summary: "Disk", Targets: []string{"team:crowd"}, Resend: resend})
		}
		return alerts
	}
}

func deferAlerts(batch *engine.Batch) int {
	return len(slices.DeleteFunc(slices.Clone(batch.Alerts), func(a commands.Alert) bool { return a.Err == nil }))
}

func TestSenderThatRepeatsItselfHasThePartTakenThatFits(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		alerts := f.crowd()
		_, err := f.source().AdmitAlerts(alerts(1003, false))
		testkit.Equal(t, "refusal", commands.Refusal(err).Kind, commands.TooLarge)
		testkit.Must(f.send(commands.Alert{Key: "open"}))
		renewal := commands.Alert{Key: "open", Summary: "Disk full", Resend: true}
		testkit.Equal(t, "put off past the limit", deferAlerts(testkit.Must(f.source().AdmitAlerts(append(alerts(1003, true), renewal)))), 3)
		testkit.Equal(t, "put off while those wait", deferAlerts(testkit.Must(f.source().AdmitAlerts(append(alerts(300, true), renewal)))), 300)
	})
}

func TestLargeDryRunsTakeTurns(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		alerts := f.crowd()
		release := testkit.Must(f.source().AdmitDryRun(alerts(150, false)))
		_, err := f.owner.AdmitDryRun(alerts(150, false))
		testkit.Equal(t, "refusal", commands.Refusal(err).Kind, commands.Unavailable)
		release()
		testkit.Must(f.owner.AdmitDryRun(alerts(150, false)))
	})
}

func (f *fixture) largestCommit() (most int) {
	synctest.Wait()
	f.log.set(func() {
		for _, commit := range f.log.commits {
			most = max(most, len(commit.Events))
		}
	})
	return most
}

func TestSendersTakeTurnsWithTheirSlicesAndTheirSmallRequests(t *testing.T) {
	for _, sliced := range []bool{true, false} {
		onFakeClock(t, func(t *testing.T, f *fixture) {
			alerts := f.crowd()
			hold := make(chan struct{})
			f.log.set(func() { f.log.hold = hold })
			go func() { _, _ = f.send(commands.Alert{}) }()
			var order []string
			for _, name := range []string{"a", "a", "a", "b", "b"} {
				synctest.Wait()
				caller, batch := f.owner.InTurn(events.Actor{ID: name}, sliced), alerts(4, false)
				go func() {
					_ = caller.Do(t.Context(), func(tx *commands.Tx) error {
						order = append(order, name)
						return tx.SendAlerts(batch)[0].Err
					})
				}()
			}
			synctest.Wait()
			close(hold)
			synctest.Wait()
			testkit.Equal(t, "the order", order, []string{"a", "b", "a", "b", "a"})
		})
	}
}

func TestBatchAndItsDeadlinesAreDecidedInBoundedCommits(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		alerts := f.crowd()
		testkit.Check(t, f.owner.Do(t.Context(), world.Changing(f.world, (*commands.Tx).UpdateSLA, "gold", `{"escalate_to":["team:crowd"]}`)))
		batch := testkit.Must(f.source().AdmitAlerts(alerts(60, false)))
		testkit.Equal(t, "receipts", len(testkit.Must(batch.SendSlices(t.Context(), commands.Idempotency{}))), 60)
		testkit.Equal(t, "the slices are small", f.largestCommit() < 2*commands.SliceEvents, true)

		before := f.owner.Account.State().Events
		pass(15 * time.Minute)
		testkit.Equal(t, "all have breached", f.owner.Account.State().Events-before > 60*250, true)
		testkit.Equal(t, "the commits of deadlines are small", f.largestCommit() < 6*commands.SliceEvents, true)
	})
}
