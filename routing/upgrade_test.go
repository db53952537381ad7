package routing_test

import (
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func TestNewRulesWaitForTheWholeClusterToBeUpgraded(t *testing.T) {
	w := world.Rotating(t, world.Weekly)
	w.Calendar(world.Office)
	w.Env.Routing.Cluster = world.OlderNode{}
	source := func(body string) commands.Command {
		return world.Changing(w, (*commands.Tx).UpdateSource, "prom", body)
	}
	schedule := func(body string) commands.Command {
		return world.Changing(w, (*commands.Tx).UpdateSchedule, "primary", body)
	}
	layer := func(fields string) commands.Command { return schedule(`{"layers":[{"users":["ana"],` + fields + `}]}`) }
	for _, command := range []commands.Command{
		source(`{"page_after":"1m"}`), source(`{"keep_open_for":"1m"}`), source(`{"notify":["soc"]}`), source(`{"targets":["schedule:primary/next"]}`),
		source(`{"routes":[{"hold_during":"office"}]}`), source(`{"routes":[{"outside":"office","mute":true}]}`), source(`{"routes":[{"page_after":"0s"}]}`),
		schedule(`{"notify":["soc"]}`), layer(`"rotate":"1mo"`), layer(`"mode":"add"`), layer(`"time_zone":"Asia/Kolkata"`), layer(`"holidays":"office"`),
		layer(`"skip_empty_turns":true`), w.ChangingContact("ana", 0, `{"repeat_every":"1m"}`), w.ChangingContact("ana", 0, `{"during":"office"}`),
		world.Changing(w, (*commands.Tx).UpdateTeam, "soc", `{"policy":"ladder"}`),
		world.Changing(w, (*commands.Tx).UpdatePolicy, "ladder", `{"fallback_when_exhausted":true}`),
		world.Changing(w, (*commands.Tx).UpdateUser, "ana", `{"shift_reminders":["1h"]}`),
		world.Changing(w, (*commands.Tx).UpdateCalendar, "office", `{"hours":[{"months":["may"]}]}`),
		world.Changing(w, (*commands.Tx).CreateAbsence, "ana", `{"duration":"1d"}`),
		world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"cleo","replaces":"ana","duration":"1d"}`),
		world.Changing(w, (*commands.Tx).Swap, "primary", `{"user":"ana","with":"ben"}`),
		world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"during":"office"}`),
	} {
		world.WantRefusal(t, w.Try(w.As("owner"), command), commands.Conflict, "finish the upgrade")
	}
	testkit.Equal(t, "unknown", w.Send("prom", commands.Alert{Summary: "a", Targets: []string{"schedule:primary/next"}}).UnknownTargets,
		[]string{"schedule:primary/next"})
	w.Do(world.Changing(w, (*commands.Tx).UpdateCalendar, "office", `{"holidays":["12-25"]}`))
	testkit.Equal(t, "checks planned", len(world.Payloads[events.ReleasesDeferred](w)), 0)
}
