package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

func TestMutedAlertPagesNobodyUntilItIsGivenToSomeone(t *testing.T) {
	w := world.New(t)
	w.Team("soc", "ana")
	w.Team("leads", "dana")
	w.Do(func(tx *commands.Tx) error {
		return tx.UpdateAccount(commands.AccountChanges{Fallback: commands.Given("team:leads")})
	})
	w.SourceFrom("prom", `{"targets":["team:soc"],"routes":[{"matchers":["db=1"],"targets":["team:leads"],"continue":true},{"matchers":["severity=info"],"mute":true}]}`)
	send := func(key, severity string, labels map[string]string, targets ...string) events.AlertID {
		return w.Send("prom", commands.Alert{Key: key, Summary: key, Severity: severity, Labels: labels, Targets: targets}).Alert
	}
	raised, assigned := send("raised", "info", nil), send("assigned", "info", nil)
	w.Expect()
	testkit.Equal(t, "hold, and mark", []events.Reason{w.Alert(raised).Hold.Reason, w.Alert(raised).Unroutable}, []events.Reason{events.ReasonMuted, ""})

	send("raised", "critical", nil)
	w.Expect("ana page")
	w.Do(world.Changing(w, (*commands.Tx).Assign, w.Alert(assigned), `{"targets":["team:leads"]}`))
	w.Expect("dana page")
	send("routed as well", "info", map[string]string{"db": "1"})
	w.Expect("dana page")
	send("requested", "info", nil, "user:ana")
	w.Expect("ana page")
}

func TestMutedAlertHasNoClocksUntilItGetsTargets(t *testing.T) {
	w := world.New(t)
	w.Team("soc", "ana")
	w.Team("leads", "dana")
	w.Do(world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"gold","acknowledge_within":"15m","resolve_within":"1h","escalate_to":["team:leads"]}`))
	w.SourceFrom("prom", `{"targets":["team:soc"],"sla":"gold","routes":[{"matchers":["severity=~info|error"],"mute":true}]}`)
	send := func(key, severity string) events.AlertID {
		return w.Send("prom", commands.Alert{Key: key, Summary: key, Severity: severity}).Alert
	}
	watchdog, raised, assigned, acknowledged := send("watchdog", "info"), send("raised", "info"), send("assigned", "info"), send("acknowledged", "info")
	w.Wait(24 * time.Hour)
	send("watchdog", "error")
	w.Expect()

	send("raised", "critical")
	assign(w, assigned, "team:soc")
	w.Acknowledge(acknowledged)
	assign(w, acknowledged, "team:soc")
	w.Expect("ana page", "ana page")
	for _, id := range []events.AlertID{raised, assigned} {
		testkit.Equal(t, "the time to acknowledge", w.Alert(id).Clock(events.ClockAcknowledge).Due.Sub(w.Now), 15*time.Minute)
	}
	testkit.Equal(t, "the clocks of an alert that was acknowledged while muted", len(w.Alert(acknowledged).Clocks), 1)
	w.Wait(15 * time.Minute)
	w.Expect("dana sla_breach", "dana sla_breach")
	w.Resolve(watchdog)
	testkit.Equal(t, "the clocks of an alert that stayed muted", w.Alert(watchdog).Clocks, nil)
}

func TestClocksThatRanBeforeAnAlertWasMutedDoNotBreach(t *testing.T) {
	w := world.New(t)
	w.Team("soc", "ana")
	w.Do(world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"gold","acknowledge_within":"15m"}`))
	w.SourceFrom("prom", `{"sla":"gold","routes":[{"matchers":["severity=error"],"mute":true}]}`)
	id := w.Send("prom", commands.Alert{Key: "k", Summary: "k", Severity: "info"}).Alert
	w.Send("prom", commands.Alert{Key: "k", Summary: "k", Severity: "error"})
	w.Wait(time.Hour)
	testkit.Equal(t, "the clock", w.Alert(id).Clock(events.ClockAcknowledge).State, projections.ClockStopped)
	assign(w, id, "team:soc")
	w.Expect("ana page")
	w.Wait(15 * time.Minute)
	w.Expect("ana sla_breach")
}

func TestRemovingAMuteRoutePagesWhatItHid(t *testing.T) {
	w := world.New(t)
	w.Team("soc", "ana")
	w.SourceFrom("prom", `{"targets":["team:soc"],"routes":[{"matchers":["name=~a|b"],"mute":true}]}`)
	send := func(name string) events.AlertID {
		return w.Send("prom", commands.Alert{Summary: name, Labels: map[string]string{"name": name}}).Alert
	}
	freed, kept := send("a"), send("b")
	w.Do(world.Changing(w, (*commands.Tx).UpdateSource, "prom", `{"routes":[{"matchers":["name=b"],"mute":true}]}`))
	w.Expect("ana page")
	testkit.Equal(t, "holds", []events.Reason{w.Alert(freed).Hold.Reason, w.Alert(kept).Hold.Reason}, []events.Reason{"", events.ReasonMuted})
}
