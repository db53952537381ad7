package commands

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// requireOpenJoin checks that the caller may join the team without an approval or an invitation.
func (tx *Tx) requireOpenJoin(team *projections.Team) error {
	switch {
	case tx.State.IsMember(team.ID, tx.Access.User().ID):
		return nil
	case team.JoinPolicy == events.JoinOpen:
		return tx.require(authz.TeamJoin)
	case team.JoinPolicy == events.JoinApproval:
		return Refuse(Forbidden, "#%s takes members by approval; ask to join with: muster team join %[1]s", team.Slug)
	}
	return Refuse(Forbidden, "#%s takes members by invitation only; ask someone with the permission %s in it", team.Slug, authz.TeamsWrite)
}

// Join puts the caller in an open team. If the team takes members by approval, it asks the team's admins instead.
// It reports whether the caller is a member now.
func (tx *Tx) Join(teamRef string) (team *projections.Team, joined bool, err error) {
	team, err = tx.Team(teamRef)
	if err != nil {
		return nil, false, err
	}
	self := tx.Access.User().ID
	if team.JoinPolicy != events.JoinApproval || tx.State.IsMember(team.ID, self) || tx.Access.RequireIn(team, authz.TeamsWrite) == nil {
		_, _, err = tx.PutMember(teamRef, Self, MemberFields{})
		return team, true, err
	}
	if err := tx.require(authz.TeamJoin); err != nil {
		return nil, false, err
	}
	if !tx.State.JoinRequests.In(team.ID).Has(self) {
		tx.emit(events.JoinRequested{Team: team.ID, User: self, Request: events.JoinRequestID(tx.draft.NewID())})
		tx.router.JoinRequested(team.ID, self)
	}
	return team, false, nil
}

// JoinRequests returns a team's open requests, oldest first: all of them for whoever manages its members, and else the caller's own.
func (l Lookup) JoinRequests(team *projections.Team) (requests []projections.JoinRequest) {
	manages := l.Access.RequireIn(team, authz.TeamsWrite) == nil
	for user, request := range l.State.JoinRequests.In(team.ID).All() {
		if manages || user == l.Access.User().ID {
			requests = append(requests, request)
		}
	}
	slices.SortFunc(requests, func(a, b projections.JoinRequest) int { return cmp.Compare(a.ID, b.ID) })
	return requests
}

// joinRequest finds a request by its user or by its ID. The ID also works if the user is private.
func (tx *Tx) joinRequest(teamRef, ref string) (*projections.Team, *projections.User, error) {
	team, err := tx.Team(teamRef)
	if err != nil {
		return nil, nil, err
	}
	named, _ := tx.User(ref)
	for _, request := range tx.JoinRequests(team) {
		if string(request.ID) == ref || named != nil && named.ID == request.User {
			return team, tx.State.Users.Get(request.User), nil
		}
	}
	return nil, nil, Missing("request to join")
}

// ApproveJoin adds the user who asked.
func (tx *Tx) ApproveJoin(teamRef, ref string, in MemberFields) (*projections.Team, *projections.User, error) {
	team, user, err := tx.joinRequest(teamRef, ref)
	if err == nil {
		err = tx.Access.RequireIn(team, authz.TeamsWrite)
	}
	if err != nil {
		return nil, nil, err
	}
	return team, user, tx.putMember(team, user, in)
}

// DeclineJoin ends a request, which is also how its user withdraws it.
func (tx *Tx) DeclineJoin(teamRef, ref string) error {
	team, user, err := tx.joinRequest(teamRef, ref)
	if err == nil && user.ID == tx.Access.User().ID {
		err = tx.require(authz.TeamLeave)
	}
	if err == nil {
		tx.emit(events.JoinDeclined{Team: team.ID, User: user.ID})
	}
	return err
}
