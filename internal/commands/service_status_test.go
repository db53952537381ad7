package commands_test

import (
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

// playStatusStep takes "open STATUS", "set STATUS", "delete INCIDENT", "withdraw INCIDENT", "unlist INCIDENT", or an incident and an update.
func playStatusStep(t *testing.T, w *world.World, step string) {
	t.Helper()
	switch verb, rest, _ := strings.Cut(step, " "); verb {
	case "open":
		testkit.Check(t, w.OpenIncident("ana", `{"title":"Down","services":["checkout"],"service_status":"`+rest+`"}`))
	case "set":
		w.Do(world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"`+rest+`"}`))
	case "rename":
		w.Do(world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"name":"Till"}`))
	case "delete":
		w.Do(func(tx *commands.Tx) error { return tx.DeleteIncident(rest) })
	case "withdraw":
		w.Do(func(tx *commands.Tx) error { return tx.WithdrawUpdate(rest, w.State.Incidents.Find(rest).Latest().ID) })
	case "unlist":
		w.Do(world.Changing(w, (*commands.Tx).UpdateIncident, rest, `{"services":[]}`))
	default:
		w.Do(world.Changing(w, (*commands.Tx).PostUpdate, verb, rest))
	}
}

func TestServiceShowsTheWorstOfItsOpenIncidentsUnlessSetByHand(t *testing.T) {
	const resolved, restored = ` {"status":"resolved"}`, ` {"status":"resolved","service_status":"operational"}`
	for name, steps := range map[string][]string{
		"it recovers with the incident":         {"open outage", "outage", "rename", "outage", "inc-1" + resolved, "operational"},
		"the lesser of two is resolved":         {"open outage", "outage", "open degraded", "outage", "inc-2" + restored, "outage", "inc-1" + resolved, "operational"},
		"the worse of two is resolved":          {"open degraded", "degraded", "open outage", "outage", "inc-2" + resolved, "degraded"},
		"an incident gets better":               {"open outage", "outage", `inc-1 {"text":"x","service_status":"degraded"}`, "degraded"},
		"an incident names no status":           {"open ", "operational"},
		"set by hand before":                    {"set maintenance", "maintenance", "open outage", "outage", "inc-1" + resolved, "maintenance"},
		"set by hand meanwhile":                 {"open degraded", "degraded", "set outage", "outage", "inc-1" + resolved, "outage"},
		"set better by hand":                    {"open outage", "outage", "set operational", "operational", `inc-1 {"text":"x"}`, "operational"},
		"a lesser incident comes and goes":      {"set outage", "outage", "open degraded", "outage", "inc-1" + restored, "outage"},
		"an improvement overrules what was set": {"set outage", "outage", "open outage", "outage", `inc-1 {"text":"x","service_status":"degraded"}`, "degraded"},
		"a resolution overrules what was set":   {"set outage", "outage", "open ", "outage", "inc-1" + restored, "operational"},
		"a resolution names a worse status":     {"open outage", "outage", `inc-1 {"status":"resolved","service_status":"degraded"}`, "degraded"},
		"the incident is deleted":               {"open outage", "outage", "delete inc-1", "operational"},
		"the service is taken off it":           {"open outage", "outage", "unlist inc-1", "operational"},
		"the resolution is withdrawn":           {"open outage", "outage", "inc-1" + resolved, "operational", "withdraw inc-1", "outage"},
	} {
		t.Run(name, func(t *testing.T) {
			w := world.Shop(t)
			for i := 0; i < len(steps); i += 2 {
				playStatusStep(t, w, steps[i])
				testkit.Equal(t, "after "+steps[i], w.State.Services.Find("checkout").Status, events.ServiceStatus(steps[i+1]))
			}
		})
	}
}

func TestFollowersAreToldOfARecoveryThatComesWithNoUpdate(t *testing.T) {
	w := world.Shop(t)
	testkit.Check(t, w.Follow("sam", events.KindStatusPage, "shop", "me"))
	playStatusStep(t, w, "open outage")
	w.Expect("sam incident_update")
	playStatusStep(t, w, "delete inc-1")
	w.Expect("sam service_status")
}
