package commands_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// shop has the service checkout, of #soc, on a page of #sales, whose stakeholder is sam.
func shop(t *testing.T) *world.World {
	t.Helper()
	w := soc(t)
	w.User("sam", events.RoleStakeholder)
	w.Webhook("sam", "")
	w.Team("sales", "sam")
	w.Do(world.Creating(w, (*commands.Tx).CreateService, `{"slug":"checkout","owners":["soc"]}`))
	w.Do(world.Creating(w, (*commands.Tx).CreateStatusPage, `{"slug":"shop","owners":["sales"],"services":["checkout"]}`))
	return w
}

func follow(w *world.World, by string, kind events.ResourceKind, ref, who string) error {
	return w.Try(w.As(by), func(tx *commands.Tx) error { return world.Err(tx.Follow(kind, ref, who)) })
}

func openIncident(w *world.World, by, body string, alerts ...*projections.Alert) error {
	return w.Try(w.As(by), func(tx *commands.Tx) error {
		return world.Err(tx.CreateIncident(world.FromJSON[commands.NewIncident](w, body), alerts))
	})
}

func samSees(w *world.World, kind events.ResourceKind, ref string) bool {
	return authz.Of(w.State, w.UserID("sam")).SeesResource(projections.KindOf(kind).Find(w.State, ref).ID)
}

func TestSubscriberIsToldOfUpdatesOnceAndNeverOfTheAlertsBehindThem(t *testing.T) {
	w := shop(t)
	testkit.Check(t, follow(w, "sam", events.KindStatusPage, "shop", "me"))
	id := fire(w, "k")
	w.Settle()
	testkit.Check(t, openIncident(w, "ana", `{"title":"Slow","services":["checkout"],"service_status":"degraded"}`, w.Alert(id)))
	w.Expect("sam incident_update")
	testkit.Check(t, follow(w, "ana", events.KindIncident, "inc-1", "team:sales"))
	w.Do(world.Changing(w, (*commands.Tx).PostUpdate, "inc-1", `{"status":"resolved"}`))
	w.Do(world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"maintenance"}`))
	resolve(w, id)
	w.Expect("sam incident_update", "sam service_status", "ana resolved", "ben resolved")
	testkit.Equal(t, "sees the incident, and the alert", []bool{samSees(w, events.KindIncident, "inc-1"), authz.Of(w.State, w.UserID("sam")).SeesAlert(w.Alert(id))}, []bool{true, false})
}

func TestStakeholderSeesOnlyTheirTeamsPagesAndServicesAndTheIncidentsThatTheyFollow(t *testing.T) {
	w := shop(t)
	testkit.Check(t, openIncident(w, "ana", `{"title":"Slow","services":["checkout"]}`))
	all := func() []bool {
		return []bool{samSees(w, events.KindStatusPage, "shop"), samSees(w, events.KindService, "checkout"), samSees(w, events.KindIncident, "inc-1")}
	}
	testkit.Equal(t, "page, service and incident", all(), []bool{true, false, false})
	wantRefusal(t, follow(w, "ana", events.KindService, "checkout", "sam"), commands.Conflict, "share it")
	wantRefusal(t, follow(w, "sam", events.KindStatusPage, "shop", "team:sales"), commands.Forbidden)
	wantRefusal(t, openIncident(w, "sam", `{"title":"Mine"}`), commands.Forbidden)
	testkit.Check(t, follow(w, "ana", events.KindIncident, "inc-1", "sam"))
	w.Leave("sales", "sam")
	testkit.Equal(t, "page, service and incident", all(), []bool{false, false, true})
}

func TestIncidentIsAsPrivateAsItsServices(t *testing.T) {
	w := shop(t)
	testkit.Check(t, follow(w, "sam", events.KindStatusPage, "shop", "me"))
	w.Do(world.Changing(w, (*commands.Tx).UpdateTeam, "soc", `{"visibility":"private"}`))
	testkit.Check(t, openIncident(w, "ana", `{"title":"Slow","services":["checkout"]}`))
	w.Expect()
	w.ExpectOutcomes("", "sam incident_update skipped no_access")
}

func TestAnnouncementIsRetriedUntilItsRecipientLeavesTheTeam(t *testing.T) {
	w := shop(t)
	testkit.Check(t, follow(w, "ana", events.KindService, "checkout", "#soc"))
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
		w := shop(t)
		testkit.Check(t, follow(w, "sam", events.KindStatusPage, "shop", "me"))
		testkit.Check(t, openIncident(w, "ana", `{"title":"Slow","services":["checkout"]}`))
		w.Attempt(down, "sam incident_update")
		w.Do(world.Changing(w, (*commands.Tx).PostUpdate, "inc-1", next))
		w.Expect("sam incident_update")
		w.Wait(time.Minute)
		testkit.Equal(t, "retries", len(w.Due()), 1)
		testkit.Equal(t, "outdated after "+next, routing.Outdated(w.State, w.Due()[0]), outdated)
	}
}

func TestAnnouncementThatIsTrueAgainIsSentAtOnce(t *testing.T) {
	w := shop(t)
	testkit.Check(t, follow(w, "ana", events.KindService, "checkout", "me"))
	w.Do(world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"outage"}`))
	w.Attempt(routing.Result{Failure: events.ReasonOutdated}, "ana service_status")
	w.Expect("ana service_status")
}

func TestResponderSetsAServicesStatusAndNothingElse(t *testing.T) {
	w := shop(t)
	w.User("rita", events.RoleResponder)
	testkit.Check(t, w.Try(w.As("rita"), world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"outage"}`)))
	wantRefusal(t, w.Try(w.As("rita"), world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"outage","name":"Mine"}`)), commands.Forbidden)
}
