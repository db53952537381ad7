package engine_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

// configure changes the source, and takes its SLA away.
func (f *fixture) configure(fields commands.SourceFields) {
	fields.SLA = commands.Given("")
	testkit.Check(f.t, f.owner.Do(f.t.Context(), func(tx *commands.Tx) error {
		return world.Err(tx.UpdateSource("prom", commands.SourceChanges{SourceFields: fields}))
	}))
}

func (f *fixture) source() engine.Caller {
	return engine.Caller{Account: f.owner.Account, Credential: f.world.AsSource("prom")}
}

func (f *fixture) ping() { testkit.Check(f.t, f.source().Do(f.t.Context(), (*commands.Tx).Ping)) }

func TestHeartbeatThatStaysAwayPagesAndItsReturnResolves(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.configure(commands.SourceFields{Heartbeat: commands.Given("30s")})
		commits := f.commits()
		for range 60 {
			pass(10 * time.Second)
			f.ping()
		}
		testkit.Equal(t, "commits for ten minutes of pings", f.commits()-commits, 10)
		pass(29 * time.Second)
		f.expect()
		pass(time.Second)
		testkit.Equal(t, "summary", f.expect("ana page")[0].Alerts[0].Summary, "No heartbeat from prom for 30s")
		pass(time.Hour)
		f.expect()
		f.ping()
		f.expect("ana resolved")
	})
}

func TestHeartbeatThatNeverComesPagesAgainIfResolvedByHandAndEndsWithItsSetting(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.configure(commands.SourceFields{Heartbeat: commands.Given("5m")})
		pass(5 * time.Minute)
		f.expect("ana page")
		testkit.Check(t, f.owner.Do(t.Context(), func(tx *commands.Tx) error {
			return world.Err(tx.Resolve(routing.HeartbeatAlert(tx.State, f.source().Credential.Actor.Source())))
		}))
		pass(5 * time.Minute)
		f.expect("ana resolved", "ana page")
		f.configure(commands.SourceFields{Heartbeat: commands.Given("")})
		pass(time.Hour)
		f.expect("ana resolved")
	})
}

func TestRestartsNeitherRaiseNorHideAMissedHeartbeat(t *testing.T) {
	onFakeClock(t, func(_ *testing.T, f *fixture) {
		f.configure(commands.SourceFields{Heartbeat: commands.Given("1d")})
		pass(time.Hour)
		f.ping()
		for range 3 {
			f.stop()
			pass(8 * time.Hour)
			f.start()
			pass(2 * time.Minute)
			f.expect()
		}
		pass(30 * time.Second)
		f.expect("ana page")
	})
}

func TestSilenceThatEndedDuringAnOutagePagesOnceAfterIt(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.configure(commands.SourceFields{})
		testkit.Check(t, f.owner.Do(t.Context(), func(tx *commands.Tx) error {
			return world.Err(tx.CreateSilence(commands.SilenceFields{Sources: []string{"prom"}}))
		}))
		testkit.Must(f.send(commands.Alert{}))
		f.expect()
		f.stop()
		pass(2 * time.Hour)
		f.start()
		f.expect("ana page")
		f.stop()
		f.start()
		f.expect()
	})
}

func TestQuotaRefusesWithTheTimeToWaitAndLetsALargeBatchBorrow(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		f.configure(commands.SourceFields{Quota: new(60)})
		wait := func(caller engine.Caller, alerts int) time.Duration {
			release, err := caller.Admit(alerts)
			if err != nil {
				return commands.Refusal(err).RetryAfter.Round(time.Millisecond)
			}
			release()
			return 0
		}
		testkit.Equal(t, "waits", []time.Duration{wait(f.source(), 59), wait(f.source(), 1), wait(f.source(), 1), wait(f.owner, 1)},
			[]time.Duration{0, 0, time.Second, 0})
		pass(time.Minute)
		testkit.Equal(t, "waits", []time.Duration{wait(f.source(), 90), wait(f.source(), 0)}, []time.Duration{0, 31 * time.Second})
	})
}

func TestTooManyAlertsWaitingIsOverload(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		release := testkit.Must(f.owner.Admit(30_000))
		source := f.source()
		_, err := source.Admit(1)
		testkit.Equal(t, "refusal", commands.Refusal(err).Kind, commands.Unavailable)
		release()
		testkit.Must(source.Admit(1))
	})
}

func TestProbeFailsWhileTheLogIsDown(t *testing.T) {
	onFakeClock(t, func(t *testing.T, f *fixture) {
		testkit.Check(t, f.engine.Probe(t.Context()))
		f.log.set(func() { f.log.down = true })
		testkit.Equal(t, "refusal", commands.Refusal(f.engine.Probe(t.Context())).Kind, commands.Unavailable)
	})
}
