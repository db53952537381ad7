package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

// byApproval returns a world in which dan can ask to join #soc, which has ana and ben.
func byApproval(t *testing.T) (w *world.World, ask func()) {
	t.Helper()
	w = world.New(t)
	w.Team("soc", "ana", "ben")
	w.People("dan")
	w.Webhook("owner", "")
	w.Do(world.Changing(w, (*commands.Tx).UpdateTeam, "soc", `{"join_policy":"approval"}`))
	return w, func() {
		testkit.Check(t, w.Try(w.As("dan"), func(tx *commands.Tx) error { return world.Err2(tx.Join("soc")) }))
	}
}

func setTeamRole(w *world.World, user string, role events.Role) {
	w.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.PutMember("soc", user, commands.MemberFields{Role: role}))
	})
}

func TestAJoinRequestTellsTheTeamsAdminsOnce(t *testing.T) {
	w, ask := byApproval(t)
	setTeamRole(w, "ana", events.RoleAdmin)
	ask()
	ask()
	w.Expect("ana join_requested")
}

func TestAJoinRequestToATeamWithNoAdminTellsTheOwner(t *testing.T) {
	w, ask := byApproval(t)
	ask()
	w.Expect("owner join_requested")
}

func TestNewsOfAJoinRequestIsDroppedOnceItCannotBeAnswered(t *testing.T) {
	for name, change := range map[string]func(*world.World){
		"it is approved":       func(w *world.World) { w.Join("soc", "dan") },
		"the admin is demoted": func(w *world.World) { setTeamRole(w, "ana", events.RoleUser) },
		"the team is deleted":  func(w *world.World) { w.Do(func(tx *commands.Tx) error { return tx.DeleteTeams("soc") }) },
		"dan is deleted":       func(w *world.World) { w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("dan") }) },
	} {
		t.Run(name, func(t *testing.T) {
			w, ask := byApproval(t)
			setTeamRole(w, "ana", events.RoleAdmin)
			ask()
			news := w.Due()[0]
			before := routing.Outdated(w.State, news)
			change(w)
			testkit.Equal(t, "outdated before and after "+name, []bool{before, routing.Outdated(w.State, news)}, []bool{false, true})
		})
	}
}

func TestNoCallIsMadeForAJoinRequestOrThePlannedEndOfAShift(t *testing.T) {
	w, ask := byApproval(t)
	w.Do(world.Creating(w, (*commands.Tx).CreateConnector, `{"provider":"twilio","token":"t","account_sid":"AC1","from":"+14155550100"}`))
	w.User("eve", events.RoleUser)
	phone := world.FromJSON[commands.NewContact](w, `{"channel":"voice","address":"+14155550123"}`)
	w.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.CreateContact(commands.HolderRef{User: "eve"}, phone))
	})
	setTeamRole(w, "eve", events.RoleAdmin)
	ask()
	w.Expect()

	w.Schedule(`{"slug":"primary","layers":[{"users":["eve","ana"],"rotate":"1d"}]}`)
	w.Settle()
	w.Wait(24 * time.Hour)
	w.Expect("ana shift_started")
}
