package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func TestNothingIsAnsweredShownOrSentBeforeItsCommitAndWaitingCommandsShareTheNext(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		hold, answers, before := make(chan struct{}), make(chan error, 50), f.commits()
		f.log.set(func() { f.log.hold = hold })
		for i := range cap(answers) {
			go func() {
				_, err := f.send(commands.Alert{Key: fmt.Sprint(i)})
				answers <- err
			}()
			synctest.Wait()
		}
		f.expect()
		testkit.Equal(t, "answers and visible alerts", []int{len(answers), f.owner.Account.State().Alerts.Len()}, []int{0, 0})

		hold <- struct{}{}
		hold <- struct{}{}
		testkit.Equal(t, "commits", f.commits()-before, 2)
		testkit.Equal(t, "answers", len(answers), cap(answers))
		close(hold)
	})
}

func TestWriteWhoseAcknowledgementWasLostIsFoundAndCountsOnce(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.log.set(func() { f.log.loseAck = true })
		id := testkit.Must(f.send(commands.Alert{}))
		f.expect("ana page")
		testkit.Equal(t, "count", f.owner.Account.State().Alerts.Get(id).Count, 1)
	})
}

func TestAfterAConflictTheCommandIsDecidedAgainOnTheOtherWritersState(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		rival := projections.NewDraft(f.world.State, time.Now(), rand.New(rand.NewPCG(3, 4)))
		rival.Emit(events.MemberRemoved{Team: f.world.TeamID("soc"), User: f.world.UserID("ana")})
		rival.Emit(events.MemberAdded{Team: f.world.TeamID("soc"), User: f.world.UserID("dana"), TeamRole: events.TeamRole{Role: events.RoleUser}})
		end := f.world.State.Position.Seq
		testkit.Must(f.log.Append(t.Context(), "default", eventlog.Head{Commit: end, Message: end}, rival.Events()))

		testkit.Must(f.send(commands.Alert{}))
		f.expect("dana page")
	})
}

func TestWhileTheLogIsDownNothingIsAcceptedAndAfterwardsDeadlinesFireOnce(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		testkit.Must(f.send(commands.Alert{Key: "before"}))
		f.expect("ana page")
		f.log.set(func() { f.log.down = true })
		_, err := f.send(commands.Alert{Key: "during"})
		pass(time.Hour)
		f.expect()
		testkit.Equal(t, "refusal and health", []any{commands.Refusal(err).Kind, f.engine.Healthy()}, []any{commands.Unavailable, false})

		f.log.set(func() { f.log.down = false })
		pass(time.Hour)
		f.expect("dana sla_breach")
		testkit.Equal(t, "alerts and health", []any{f.owner.Account.State().Alerts.Len(), f.engine.Healthy()}, []any{1, true})
	})
}

func TestPanicInOneCommandUndoesOnlyThatCommand(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		err := f.owner.Do(t.Context(), func(tx *commands.Tx) error { panic(tx.DeleteTeams("soc")) })
		testkit.Contains(t, fmt.Sprint(err), "panicked")
		testkit.Must(f.send(commands.Alert{}))
		f.expect("ana page")
	})
}

func TestRetriesCarryOneIDSurviveARestartAndEndWithARemoval(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.answer(notifier.Transient("down"))
		testkit.Must(f.send(commands.Alert{}))
		first := f.expect("ana page")
		f.stop()
		f.start()
		pass(time.Second)
		second := f.expect("ana page")
		testkit.Equal(t, "the second attempt", []any{second[0].ID, second[0].Attempt}, []any{first[0].ID, 2})

		testkit.Check(t, f.owner.Do(t.Context(), func(tx *commands.Tx) error { return tx.RemoveMember("soc", "ana") }))
		pass(10 * time.Minute)
		f.expect()
	})
}

func TestRestartPagesNobodyAndAMissedDeadlineFiresOnce(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		testkit.Must(f.send(commands.Alert{}))
		f.expect("ana page")
		for _, c := range []struct {
			downFor time.Duration
			want    []string
		}{{time.Minute, nil}, {time.Hour, []string{"dana sla_breach"}}, {time.Hour, nil}} {
			f.stop()
			pass(c.downFor)
			f.start()
			f.expect(c.want...)
		}
	})
}

func TestLeaseIsRenewedInMemoryAndLapsesWithoutAResend(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		firing := commands.Alert{Key: "k", Resend: true, Lease: events.Duration(4 * time.Minute)}
		testkit.Must(f.send(firing))
		f.expect("ana page")
		commits := f.commits()
		for range 5 {
			pass(time.Minute)
			testkit.Must(f.send(firing))
		}
		pass(4*time.Minute - time.Second)
		testkit.Equal(t, "commits", f.commits(), commits)
		pass(time.Second)
		f.expect("ana resolved")
	})
}

func TestLeaseGetsAGracePeriodAfterAStart(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		testkit.Must(f.send(commands.Alert{Resend: true, Lease: events.Duration(time.Minute)}))
		f.expect("ana page")
		f.stop()
		pass(5 * time.Minute)
		f.start()
		pass(2 * time.Minute)
		f.expect()
		pass(time.Minute)
		f.expect("ana resolved")
	})
}

func TestSnapshotShortensTheReplayAndABadOneOnlyCostsTime(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.answer(routing.Result{Failure: events.ReasonUnavailable, RetryAfter: time.Minute})
		for i := range 20 {
			testkit.Must(f.send(commands.Alert{Key: fmt.Sprint(i)}))
		}
		end := events.Seq(f.commits())
		want := world.Saved(f.owner.Account.State())
		restart := func(what string, change func(), readFrom events.Seq) {
			f.stop()
			change()
			f.start()
			testkit.Equal(t, what+": start of the replay", f.log.readFrom, readFrom)
			testkit.Equal(t, what+": state", world.Saved(f.owner.Account.State()), want)
		}
		restart("good", func() {}, end)
		restart("cut short", func() { f.log.snapshot = f.log.snapshot[:len(f.log.snapshot)/2] }, 0)
		restart("of another version", func() { f.log.snapshot[12]++ }, 0)

		f.stop()
		f.log.commits = slices.Clone(f.world.Commits)
		f.start()
		testkit.Equal(t, "alerts after the log was restored to an earlier time", f.owner.Account.State().Alerts.Len(), 0)
	})
}

func TestOverloadIsRefusedAtOnce(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		hold, refused := make(chan struct{}), make(chan error, 10_000)
		f.log.set(func() { f.log.hold = hold })
		go func() { _, _ = f.send(commands.Alert{}) }()
		synctest.Wait()
		for range 8200 {
			go func() { refused <- f.owner.Do(t.Context(), func(*commands.Tx) error { return nil }) }()
		}
		synctest.Wait()
		testkit.Equal(t, "refusals", len(refused), 8200-8192)
		testkit.Equal(t, "their kind", commands.Refusal(<-refused).Kind, commands.Unavailable)
		close(hold)
	})
}

func TestFloodOfResolvedAlertsIsForgottenEarlyExceptOneWhosePageIsUnderWay(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		hold := make(chan struct{})
		f.phone.hold = hold
		for i := range 50 {
			testkit.Must(f.send(commands.Alert{Key: fmt.Sprint(i)}))
			synctest.Wait()
			testkit.Must(f.send(commands.Alert{Key: fmt.Sprint(i), State: "resolved"}))
		}
		f.expect("ana page")
		if held := f.owner.Account.State().Alerts.Len(); held > 7 {
			t.Errorf("the state holds %d alerts", held)
		}
		close(hold)
		f.expect("ana resolved")
	})
}

func TestASmallRequestPassesTheBatchesOfOthersAndNotItsSendersOwn(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		hold := make(chan struct{})
		f.log.set(func() { f.log.hold = hold })
		go func() { _, _ = f.send(commands.Alert{}) }()
		var order []string
		ask := func(name string, caller engine.Caller, alerts int) {
			synctest.Wait()
			caller = caller.InTurn(caller.Credential.Actor, alerts > 1)
			go func() {
				_ = caller.Do(t.Context(), func(*commands.Tx) error {
					order = append(order, name)
					return nil
				})
			}()
		}
		ask("first batch", f.source(), 1000)
		ask("second batch", f.source(), 1000)
		ask("the same source", f.source(), 1)
		ask("someone else", f.owner, 1)
		synctest.Wait()
		close(hold)
		synctest.Wait()
		testkit.Equal(t, "the order", order, []string{"someone else", "first batch", "second batch", "the same source"})
	})
}
