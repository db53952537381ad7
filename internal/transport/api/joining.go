package api

import (
	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// RequestPath names a request to join a team.
type RequestPath struct {
	TeamPath
	Request string `path:"request" doc:"The request's ID, or its user"`
}

type approveRequest struct {
	RequestPath
	Body *commands.MemberFields
}

func (a *API) joinRoutes() {
	write(a, route{pattern: "POST /teams/{team}/join", summary: "Join an open team, or ask to join a team that requires approval"},
		func(tx *commands.Tx, v views.For, in *TeamPath) (views.Joining, error) {
			team, joined, err := tx.Join(in.Team)
			if err != nil {
				return views.Joining{}, err
			}
			return views.Joining{Team: v.Target(team.ID.Target()), Joined: joined}, nil
		})

	read(a, route{pattern: "GET /teams/{team}/join-requests", summary: "List the open requests to join a team"},
		func(_ context.Context, v views.For, in *listOfTeam) (views.List[views.JoinRequest], error) {
			team, err := v.Lookup.Team(in.Team)
			if err != nil {
				return views.List[views.JoinRequest]{}, err
			}
			return pageOfSlice(in.Paging, v.JoinRequests(team), func(r projections.JoinRequest) events.JoinRequestID { return r.ID }, v.JoinRequest)
		})

	write(a, route{pattern: "POST /teams/{team}/join-requests/{request}/approve", summary: "Approve a request to join"},
		func(tx *commands.Tx, v views.For, in *approveRequest) (views.Member, error) {
			return membership(v)(tx.ApproveJoin(in.Team, in.Request, optional(in.Body)))
		})

	remove(a, route{pattern: "DELETE /teams/{team}/join-requests/{request}", summary: "Decline or withdraw a request to join"},
		func(tx *commands.Tx, in *RequestPath) error { return tx.DeclineJoin(in.Team, in.Request) })
}
