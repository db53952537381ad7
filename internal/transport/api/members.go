package api

import (
	"context"
	"iter"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// MemberPath names a user in a team.
type MemberPath struct {
	TeamPath
	UserPath
}

type (
	putMember struct {
		MemberPath
		Body *commands.MemberFields
	}
	listMembers struct {
		TeamPath
		Paging
		At string `query:"at" doc:"List the members at this time instead of now"`
	}
)

// membership returns a function that converts the result of a command or lookup to a member's view, and passes an error through.
func membership(v views.For) func(*projections.Team, *projections.User, error) (views.Member, error) {
	return func(team *projections.Team, user *projections.User, err error) (views.Member, error) {
		if err != nil {
			return views.Member{}, err
		}
		return v.Member(user.ID, v.State.Members.In(team.ID).Get(user.ID)), nil
	}
}

func (a *API) memberRoutes() {
	write(a, route{pattern: "PUT /teams/{team}/members/{user}", summary: "Add a member, or change their role"},
		func(tx *commands.Tx, v views.For, in *putMember) (views.Member, error) {
			return membership(v)(tx.PutMember(in.Team, in.User, optional(in.Body)))
		})

	write(a, route{pattern: "PATCH /teams/{team}/members/{user}", summary: "Change a member's role"},
		func(tx *commands.Tx, v views.For, in *putMember) (views.Member, error) {
			if _, _, err := tx.Member(in.Team, in.User); err != nil {
				return views.Member{}, err
			}
			return membership(v)(tx.PutMember(in.Team, in.User, optional(in.Body)))
		})

	read(a, route{pattern: "GET /teams/{team}/members", summary: "List a team's members, now or at a time"}, a.memberList)

	read(a, route{pattern: "GET /teams/{team}/members/{user}", summary: "Show a membership"},
		func(_ context.Context, v views.For, in *MemberPath) (views.Member, error) {
			return membership(v)(v.Lookup.Member(in.Team, in.User))
		})

	remove(a, route{pattern: "DELETE /teams/{team}/members/{user}", summary: "Remove a member, or leave"},
		func(tx *commands.Tx, in *MemberPath) error { return tx.RemoveMember(in.Team, in.User) })
}

func (a *API) memberList(ctx context.Context, v views.For, in *listMembers) (views.List[views.Member], error) {
	team, err := v.Lookup.Team(in.Team)
	if past := v.State.Teams.Recall(strings.TrimPrefix(in.Team, "#")); in.At != "" && past != nil && v.Access.SeesTeam(past.ID) {
		team, err = past, nil // The past members of a deleted team can still be listed.
	}
	if err != nil {
		return views.List[views.Member]{}, err
	}
	at, err := commands.ParseTime("at", in.At, v.At)
	if err != nil {
		return views.List[views.Member]{}, err
	}
	// The cursor is encrypted, since the last member of a page may be a private user.
	fetch := func(page readmodel.Page) (_ iter.Seq[readmodel.Member], err error) {
		page.After, err = v.Vault.Open(events.Sealed(page.After))
		if err != nil {
			return nil, errCursor
		}
		if in.At != "" {
			return fromRows(a.Models.MembersAt(ctx, v.State, team.ID, at, page))
		}
		return func(yield func(readmodel.Member) bool) {
			v.State.Members.In(team.ID).After(events.UserID(page.After))(func(user events.UserID, m projections.Membership) bool {
				return yield(readmodel.Member{User: user, Membership: m})
			})
		}, nil
	}
	return list(in.Paging, fetch, func(m readmodel.Member) events.Sealed { return v.Vault.Seal(string(m.User)) },
		func(m readmodel.Member) views.Member { return v.Member(m.User, m.Membership) })
}
