package retention_test

import (
	"errors"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/ops/retention"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

const (
	account events.AccountSlug = "default"
	day                        = 24 * time.Hour
)

// fixture is an account on a fake clock, whose commits go to a real log.
type fixture struct {
	*world.World
	t   *testing.T
	log *eventlog.Log
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	t.Parallel()
	log, _ := testkit.Log(t)
	var head eventlog.Head
	w := world.New(t, func(w *world.World) {
		w.Store = func(list []events.Event) events.Commit {
			commit := testkit.Must(log.Append(t.Context(), account, head, list))
			head = eventlog.Head{Commit: commit.Seq, Message: commit.Seq}
			return commit
		}
	})
	w.Team("soc", "ana")
	w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})
	return &fixture{World: w, t: t, log: log}
}

func (f *fixture) trigger(key string) {
	f.t.Helper()
	f.Send("prom", commands.Alert{Key: key, Summary: key})
	f.Expect("ana page")
}

func (f *fixture) triggerAndResolve(key string) {
	f.t.Helper()
	f.trigger(key)
	f.Send("prom", commands.Alert{Key: key, State: "resolved"})
	f.Expect("ana resolved")
}

// nextDay moves the clock on and commits an event, because the state forgets resolved alerts only as events arrive.
func (f *fixture) nextDay(newUser string) {
	f.t.Helper()
	f.Wait(day)
	f.User(newUser, events.RoleUser)
	f.Wait(time.Minute)
}

func (f *fixture) record(dropped events.HistoryDropped) error {
	return f.Try(commands.System, func(tx *commands.Tx) error {
		tx.DropHistory(dropped)
		return nil
	})
}

func (f *fixture) drop(before time.Time) events.HistoryDropped {
	f.t.Helper()
	return testkit.Must(retention.Drop(f.t.Context(), f.log, account, before, f.record))
}

// expectAlerts checks which alerts the log still has, and that replaying it gives the live state.
func (f *fixture) expectAlerts(want ...string) {
	f.t.Helper()
	var keys []string
	replayed := &projections.State{}
	testkit.Must(f.log.Read(f.t.Context(), account, 0, func(commit events.Commit) error {
		replayed = replayed.With(commit)
		for _, e := range commit.Events {
			if triggered, ok := e.Data.(events.AlertTriggered); ok {
				keys = append(keys, triggered.Key)
			}
		}
		return nil
	}))
	testkit.Equal(f.t, "alerts in the log", keys, want)
	testkit.Equal(f.t, "the replayed state", world.Saved(replayed), world.Saved(f.State))
}

func TestDrop(t *testing.T) {
	t.Parallel()

	t.Run("only alerts that ended before the cut-off are dropped", func(t *testing.T) {
		f := newFixture(t)
		f.triggerAndResolve("old")
		f.trigger("still open")
		f.nextDay("bo")
		cutOff := f.Now
		f.triggerAndResolve("recent")
		f.nextDay("cy")

		testkit.Equal(t, "alerts dropped", f.drop(cutOff).Alerts, 1)
		f.expectAlerts("still open", "recent")
	})

	t.Run("a later round drops an alert that an earlier round kept", func(t *testing.T) {
		f := newFixture(t)
		f.triggerAndResolve("first")
		f.trigger("second")
		f.nextDay("bo")
		f.drop(f.Now)
		f.expectAlerts("second")

		f.Send("prom", commands.Alert{Key: "second", State: "resolved"})
		f.Expect("ana resolved")
		f.nextDay("cy")
		testkit.Equal(t, "alerts dropped", f.drop(f.Now).Alerts, 1)
		f.expectAlerts()
	})

	t.Run("nothing is written when nothing is old enough", func(t *testing.T) {
		f := newFixture(t)
		cutOff := f.Now
		f.triggerAndResolve("recent")
		f.nextDay("bo")
		testkit.Equal(t, "result", f.drop(cutOff), events.HistoryDropped{})
		testkit.Equal(t, "rounds recorded", len(world.Payloads[events.HistoryDropped](f.World)), 0)
		f.expectAlerts("recent")
	})

	t.Run("the record of one round does not cause another", func(t *testing.T) {
		f := newFixture(t)
		f.triggerAndResolve("old")
		f.nextDay("bo")
		f.drop(f.Now)
		f.nextDay("cy")
		f.drop(f.Now)
		testkit.Equal(t, "rounds recorded", len(world.Payloads[events.HistoryDropped](f.World)), 1)
	})

	t.Run("a round that cannot be recorded purges nothing, and can be repeated", func(t *testing.T) {
		f := newFixture(t)
		f.triggerAndResolve("old")
		f.nextDay("bo")
		errLogDown := errors.New("the log is down")
		_, err := retention.Drop(t.Context(), f.log, account, f.Now, func(events.HistoryDropped) error { return errLogDown })
		if !errors.Is(err, errLogDown) {
			t.Fatalf("Drop returned %v", err)
		}
		f.expectAlerts("old")

		f.drop(f.Now)
		f.expectAlerts()
	})
}
