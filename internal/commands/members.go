package commands

import (
	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// MemberFields is what can be set on a membership.
type MemberFields struct {
	Role events.Role `json:"role,omitempty" doc:"stakeholder, responder, user or admin; by default the one that matches the base role"`
}

// PutMember adds a user to a team, or changes their role in it. A new member is paged at once
// for the team's alerts that are still triggered.
func (tx *Tx) PutMember(teamRef, userRef string, in MemberFields) (*projections.Team, *projections.User, error) {
	team, err := tx.Team(teamRef)
	if err != nil {
		return nil, nil, err
	}
	if err := tx.require(authz.TeamsWrite); err != nil {
		return nil, nil, err
	}
	user, err := tx.User(userRef)
	if err != nil {
		return nil, nil, err
	}
	current := tx.State.Members.In(team.ID).Get(user.ID).Role
	role := current
	if role == "" {
		role = authz.DefaultTeamRole(user.Role)
	}
	f := form{Tx: tx}
	switch f.role(&role, in.Role, authz.TeamRoles()); {
	case f.err != nil:
		return nil, nil, f.err
	case current == "":
		tx.emit(events.MemberAdded{Team: team.ID, User: user.ID, Role: role})
		tx.router.MembershipChanged(team.ID, user.ID)
	case role != current:
		tx.emit(events.MemberRoleChanged{Team: team.ID, User: user.ID, Role: role})
	}
	return team, user, nil
}

// RemoveMember takes a user out of a team, and cancels what only the team was sending them.
func (tx *Tx) RemoveMember(teamRef, userRef string) error {
	team, user, err := tx.Member(teamRef, userRef)
	if err != nil {
		return err
	}
	if err := tx.Access.RequireRemoves(user.ID); err != nil {
		return err
	}
	tx.emit(events.MemberRemoved{Team: team.ID, User: user.ID})
	tx.router.MembershipChanged(team.ID, user.ID)
	return nil
}
