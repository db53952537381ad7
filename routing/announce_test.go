package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

func TestSubscriberIsToldOfUpdatesOnceAndNeverOfTheAlertsBehindThem(t *testing.T) {
	w := world.Shop(t)
	testkit.Check(t, w.Follow("sam", events.KindStatusPage, "shop", "me"))
	id := w.Fire("k")
	w.Settle()
	testkit.Check(t, w.OpenIncident("ana", `{"title":"Slow","services":["checkout"],"service_status":"degraded"}`, w.Alert(id)))
	w.Expect("sam incident_update")
	testkit.Check(t, w.Follow("ana", events.KindIncident, "inc-1", "team:sales"))
	w.Do(world.Changing(w, (*commands.Tx).PostUpdate, "inc-1", `{"status":"resolved"}`))
	w.Do(world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"maintenance"}`))
	w.Resolve(id)
	w.Expect("sam incident_update", "sam service_status", "ana resolved", "ben resolved")
	sam := authz.Of(w.State, w.UserID("sam"))
	testkit.Equal(t, "sees the incident", sam.SeesResource(events.ResourceID(w.State.Incidents.Find("inc-1").ID)), true)
	testkit.Equal(t, "sees the alert", sam.SeesAlert(w.Alert(id)), false)
}

func TestAnnouncementIsRetriedUntilItsRecipientLeavesTheTeam(t *testing.T) {
	w := world.Shop(t)
	testkit.Check(t, w.Follow("ana", events.KindService, "checkout", "#soc"))
	w.Do(world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"outage"}`))
	w.Attempt(down, "ana service_status", "ben service_status")
	w.Leave("soc", "ben")
	w.Wait(time.Minute)
	for _, d := range w.Due() {
		testkit.Equal(t, "outdated", routing.Outdated(w.State, d), d.User == w.UserID("ben"))
	}
	w.Attempt(down, "ana service_status", "ben service_status")
	w.ExpectOutcomes("", "ana service_status pending unavailable", "ben service_status cancelled outdated")
}

func TestIncidentUpdateIsNotRetriedAfterTheStatusHasMovedOn(t *testing.T) {
	for next, outdated := range map[string]bool{`{"status":"resolved"}`: true, `{"status":"investigating","text":"Still looking"}`: false} {
		t.Run(next, func(t *testing.T) {
			w := world.Shop(t)
			testkit.Check(t, w.Follow("sam", events.KindStatusPage, "shop", "me"))
			testkit.Check(t, w.OpenIncident("ana", `{"title":"Slow","services":["checkout"]}`))
			w.Attempt(down, "sam incident_update")
			w.Do(world.Changing(w, (*commands.Tx).PostUpdate, "inc-1", next))
			w.Expect("sam incident_update")
			w.Wait(time.Minute)
			testkit.Equal(t, "retries", len(w.Due()), 1)
			testkit.Equal(t, "outdated after "+next, routing.Outdated(w.State, w.Due()[0]), outdated)
		})
	}
}

func TestAnnouncementThatIsTrueAgainIsSentAtOnce(t *testing.T) {
	w := world.Shop(t)
	testkit.Check(t, w.Follow("ana", events.KindService, "checkout", "me"))
	w.Do(world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"outage"}`))
	w.Attempt(routing.Result{Failure: events.ReasonOutdated}, "ana service_status")
	w.Expect("ana service_status")
}
