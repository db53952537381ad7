package commands_test

import (
	"testing"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

func samSees(w *world.World, kind events.ResourceKind, ref string) bool {
	return authz.Of(w.State, w.UserID("sam")).SeesResource(projections.KindOf(kind).Find(w.State, ref).ID)
}

func TestStakeholderSeesOnlyTheirTeamsPagesAndServicesAndTheIncidentsThatTheyFollow(t *testing.T) {
	w := world.Shop(t)
	testkit.Check(t, w.OpenIncident("ana", `{"title":"Slow","services":["checkout"]}`))
	all := func() []bool {
		return []bool{samSees(w, events.KindStatusPage, "shop"), samSees(w, events.KindService, "checkout"), samSees(w, events.KindIncident, "inc-1")}
	}
	testkit.Equal(t, "page, service and incident", all(), []bool{true, false, false})
	world.WantRefusal(t, w.Follow("ana", events.KindService, "checkout", "sam"), commands.Conflict, "share it")
	world.WantRefusal(t, w.Follow("sam", events.KindStatusPage, "shop", "team:sales"), commands.Forbidden)
	world.WantRefusal(t, w.OpenIncident("sam", `{"title":"Mine"}`), commands.Forbidden)
	testkit.Check(t, w.Follow("ana", events.KindIncident, "inc-1", "sam"))
	w.Leave("sales", "sam")
	testkit.Equal(t, "page, service and incident", all(), []bool{false, false, true})
}

func TestIncidentIsAsPrivateAsItsServices(t *testing.T) {
	w := world.Shop(t)
	testkit.Check(t, w.Follow("sam", events.KindStatusPage, "shop", "me"))
	w.Do(world.Changing(w, (*commands.Tx).UpdateTeam, "soc", `{"visibility":"private"}`))
	testkit.Check(t, w.OpenIncident("ana", `{"title":"Slow","services":["checkout"]}`))
	w.Expect()
	w.ExpectOutcomes("", "sam incident_update skipped no_access")
}

func TestResponderSetsAServicesStatusAndNothingElse(t *testing.T) {
	w := world.Shop(t)
	w.User("rita", events.RoleResponder)
	testkit.Check(t, w.Try(w.As("rita"), world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"outage"}`)))
	world.WantRefusal(t, w.Try(w.As("rita"), world.Changing(w, (*commands.Tx).UpdateService, "checkout", `{"status":"outage","name":"Mine"}`)), commands.Forbidden)
}
