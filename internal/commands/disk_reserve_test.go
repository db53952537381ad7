package commands_test

import (
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

func TestDiskAtItsReserveRefusesOnlyNewAlerts(t *testing.T) {
	w := world.New(t)
	w.Team("soc", "ana")
	w.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})
	w.Send("prom", commands.Alert{Key: "open", Summary: "Open"})

	w.Env.DiskLow = func() bool { return true }
	fresh := commands.Alert{Key: "new", Summary: "New", MessageID: "1"}
	for _, alert := range []commands.Alert{fresh, {Key: "new", Summary: "New", Resend: true}, {Key: "open", Summary: "Open"}} {
		refusal := commands.Refusal(w.SendAs(w.AsSource("prom"), alert).Err)
		testkit.Equal(t, "kind", refusal.Kind, commands.Unavailable)
		testkit.Contains(t, refusal.Message, "disk is full")
	}
	testkit.Equal(t, "a resend", w.Send("prom", commands.Alert{Key: "open", Summary: "Open", Resend: true}).Effect, routing.EffectRepeated)
	raised := w.Send("prom", commands.Alert{Key: "open", Summary: "Open", Severity: "critical"})
	testkit.Equal(t, "a higher severity", w.Alert(raised.Alert).Severity, events.SeverityCritical)
	testkit.Equal(t, "an acknowledgement", w.Send("prom", commands.Alert{Key: "open", State: "acknowledged"}).Effect, routing.EffectAcknowledged)
	testkit.Equal(t, "a resolution", w.Send("prom", commands.Alert{Key: "open", State: "resolved"}).Effect, routing.EffectResolved)

	w.Env.DiskLow = func() bool { return false }
	testkit.Equal(t, "the refused message, sent again", w.Send("prom", fresh).Effect, routing.EffectOpened)
}
