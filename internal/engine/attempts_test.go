package engine_test

import (
	"context"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/notifier"
)

var resolution = commands.Alert{Key: "k", State: "resolved"}

// holdNext makes the next attempt wait until the channel is closed.
func (f *fixture) holdNext() chan struct{} {
	f.phone.mu.Lock()
	defer f.phone.mu.Unlock()
	f.phone.hold = make(chan struct{})
	return f.phone.hold
}

// crash starts again from what the log holds now. Whatever the old server goes on to do is lost.
func (f *fixture) crash(hold chan struct{}) {
	synctest.Wait()
	commits := slices.Clone(f.log.commits)
	cancelled, cancel := context.WithCancel(f.t.Context())
	cancel()
	go f.notifier.Close(cancelled)
	synctest.Wait()
	close(hold)
	f.engine.Close()
	f.log = &memoryLog{commits: commits}
	f.start()
}

func TestCrashLosesNoNoticeOfAPageThatWasUnderway(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		hold := f.holdNext()
		testkit.Must(f.send(commands.Alert{Key: "k"}))
		f.expect("ana page")
		testkit.Must(f.send(resolution))
		f.expect()
		f.crash(hold)
		f.expect("ana resolved")
	})
}

func TestPageThatMayHaveLeftBeforeACrashIsOwedANoticeThoughItFailsAfterwards(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		hold := f.holdNext()
		testkit.Must(f.send(commands.Alert{Key: "k"}))
		f.expect("ana page")
		f.answer(notifier.Final("gone"))
		f.crash(hold)
		f.expect("ana page")
		testkit.Must(f.send(resolution))
		f.expect("ana resolved")
	})
}

func TestPageDoesNotLeaveWhileTheCommitThatSaysItHasNotIsUnderway(t *testing.T) {
	for name, stored := range map[string]bool{"stored": true, "lost": false} {
		t.Run(name, func(t *testing.T) {
			onFakeClock(t, func(t *testing.T, f *fixture) {
				f.answer(notifier.Transient("down"))
				testkit.Must(f.send(commands.Alert{Key: "k"}))
				f.expect("ana page")
				// The retry waits in the notifier, behind another alert's attempt.
				other, commit := f.holdNext(), make(chan struct{})
				f.answer(notifier.Final("gone"))
				testkit.Must(f.send(commands.Alert{Key: "other"}))
				pass(time.Second)
				f.expect("ana page")
				f.log.set(func() { f.log.hold = commit })
				go func() {
					_, err := f.send(resolution)
					testkit.Equal(t, "stored", err == nil, stored)
				}()
				synctest.Wait()
				close(other)
				f.expect()
				f.log.set(func() { f.log.down = !stored })
				close(commit)
				if stored {
					f.expect()
				} else {
					f.expect("ana page")
				}
			})
		})
	}
}

func TestServicesStatusChangesArriveInOrder(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.phone.limits.Concurrency = 32
		do := func(command commands.Command) { testkit.Check(t, f.owner.Do(t.Context(), command)) }
		do(world.Creating(f.world, (*commands.Tx).CreateService, `{"slug":"checkout"}`))
		do(func(tx *commands.Tx) error { return world.Err(tx.Follow(events.KindService, "checkout", "user:ana")) })
		hold := f.holdNext()
		do(world.Changing(f.world, (*commands.Tx).UpdateService, "checkout", `{"status":"outage"}`))
		f.expect("ana service_status")
		do(world.Changing(f.world, (*commands.Tx).UpdateService, "checkout", `{"status":"operational"}`))
		do(func(tx *commands.Tx) error {
			in := world.FromJSON[commands.NewIncident](f.world, `{"title":"Slow","services":["checkout"],"service_status":"degraded"}`)
			return world.Err(tx.CreateIncident(in, nil))
		})
		f.expect()
		close(hold)
		later := f.expect("ana service_status", "ana incident_update")
		testkit.Equal(t, "after it", []string{later[0].Announcements[0].Status, later[1].Announcements[0].Services}, []string{"operational", "checkout (degraded)"})
	})
}
