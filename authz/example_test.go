package authz_test

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// A private team is hidden from everyone but its members and the admins.
func ExampleOf() {
	draft := projections.NewDraft(&projections.State{}, time.Date(2027, 3, 1, 3, 0, 0, 0, time.UTC), rand.New(rand.NewPCG(1, 2)))
	draft.Emit(events.UserCreated{User: "ana", Profile: events.Profile{Username: "ana", Role: events.RoleUser}})
	draft.Emit(events.UserCreated{User: "ben", Profile: events.Profile{Username: "ben", Role: events.RoleUser}})
	draft.Emit(events.TeamCreated{Team: "team-1", TeamSettings: events.TeamSettings{Slug: "security", Visibility: events.Private}})
	draft.Emit(events.MemberAdded{Team: "team-1", User: "ana", TeamRole: events.TeamRole{Role: events.RoleResponder}})

	ana := authz.Of(draft.State, "ana")
	ben := authz.Of(draft.State, "ben")
	fmt.Println("ana sees the team:", ana.SeesTeam("team-1"))
	fmt.Println("ben sees the team:", ben.SeesTeam("team-1"))
	fmt.Println(ana.RequireIn(draft.State.Teams.Get("team-1"), authz.TeamUpdate))
	// Output:
	// ana sees the team: true
	// ben sees the team: false
	// this needs the permission team.update:write in #security, which you do not have; ask an admin
}
