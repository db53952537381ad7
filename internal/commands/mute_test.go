package commands_test

import (
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/testkit"
	"github.com/muster-oncall/muster/internal/testkit/world"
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

func TestEveryFaultyFieldIsNamedAtOnce(t *testing.T) {
	w := world.New(t)
	err := w.Try(w.As("owner"), world.Changing(w, func(tx *commands.Tx, slug string, in commands.SourceFields) (int, error) {
		return 0, world.Err2(tx.CreateSource(commands.NewSource{Slug: slug, SourceFields: in}))
	}, "prom", `{"targets":["team:a1","team:b1"],"routes":[{"policy":"none"},{"targets":["user:owner"],"mute":true}],"heartbeat":"soon"}`))
	var fields []string
	for _, fault := range commands.Refusal(err).All() {
		fields = append(fields, fault.Field)
	}
	testkit.Equal(t, "fields", fields, []string{"targets[0]", "targets[1]", "routes[0].policy", "routes[1].mute", "heartbeat"})
}
