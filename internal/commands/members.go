package commands

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// MemberFields is what can be set on a membership.
type MemberFields struct {
	Role        events.Role `json:"role,omitempty" doc:"stakeholder, responder, user or admin; by default the one that matches the base role"`
	CustomRoles []string    `json:"custom_roles,omitzero" doc:"Slugs or IDs; they hold in this team"`
}

// PutMember adds a user to a team, or changes their role in it. A new member is paged at once
// for the team's alerts that are still triggered.
func (tx *Tx) PutMember(teamRef, userRef string, in MemberFields) (*projections.Team, *projections.User, error) {
	team, err := tx.Team(teamRef)
	if err != nil {
		return nil, nil, err
	}
	user, userErr := tx.User(userRef)
	joinsPlainly := userErr == nil && user.ID == tx.Access.User().ID && in.Role == "" && in.CustomRoles == nil
	err = tx.Access.RequireIn(team, authz.TeamsWrite)
	if err != nil && joinsPlainly {
		err = tx.requireOpenJoin(team)
	}
	if err := cmp.Or(err, userErr); err != nil {
		return nil, nil, err
	}
	return team, user, tx.putMember(team, user, in)
}

func (tx *Tx) putMember(team *projections.Team, user *projections.User, in MemberFields) error {
	current := tx.State.Members.In(team.ID).Get(user.ID).TeamRole
	role, err := tx.teamRole(team, user, current, in)
	if err != nil {
		return err
	}
	if reflect.DeepEqual(role, current) {
		return tx.keepMember(team, user)
	}
	if err := tx.Access.RequireConfers(team, user.ID, role); err != nil {
		return err
	}
	if current.Role == "" {
		tx.emit(events.MemberAdded{Team: team.ID, User: user.ID, TeamRole: role})
	} else {
		tx.emit(events.MemberRoleChanged{Team: team.ID, User: user.ID, TeamRole: role, Was: current.Role})
	}
	tx.router.MembershipChanged(team.ID, user.ID)
	return nil
}

// keepMember turns a membership from single sign-on into a manual membership. A member's own attempt to join changes nothing.
func (tx *Tx) keepMember(team *projections.Team, user *projections.User) error {
	member := tx.State.Members.In(team.ID).Get(user.ID)
	if manages := tx.Access.RequireIn(team, authz.TeamsWrite) == nil; !member.BySSO || !manages {
		return nil
	}
	if err := tx.Access.RequireConfers(team, "", member.TeamRole); err != nil {
		return err
	}
	tx.emit(events.MemberKept{Team: team.ID, User: user.ID})
	return nil
}

func (tx *Tx) teamRole(team *projections.Team, user *projections.User, role events.TeamRole, in MemberFields) (events.TeamRole, error) {
	role.Role = cmp.Or(role.Role, authz.DefaultTeamRole(user.Role))
	f := form{Tx: tx}
	optionalEnum(&f, "role", &role.Role, in.Role, authz.TeamRoles()...)
	f.customRoles(&role.CustomRoles, in.CustomRoles)
	if f.err != nil || reflect.DeepEqual(role, authz.Fit(tx.State, team, user.Role, role)) {
		return role, f.err
	}
	if err := tx.requireAccessMode("team roles"); err != nil {
		return role, err
	}
	rule := "in a public team, a role cannot be below the base role"
	if user.Role == events.RoleStakeholder {
		rule = "a stakeholder holds no higher role and no custom one"
	}
	return role, InvalidField("role", "%s, and %s's is %s; use one of %s", rule, user.Username, user.Role, OneOf(authz.TeamRolesFor(tx.State, team, user.Role)))
}

// RemoveMember takes a user out of a team, and cancels what only the team was sending them. Anyone may leave.
func (tx *Tx) RemoveMember(teamRef, userRef string) error {
	team, user, err := tx.Member(teamRef, userRef)
	// In a routing-only account, a user can be in a team without being able to see it.
	if self, _ := tx.User(userRef); self != nil && self.ID == tx.Access.User().ID {
		if own := tx.State.Teams.Find(strings.TrimPrefix(teamRef, "#")); own != nil && tx.State.IsMember(own.ID, self.ID) {
			team, user = own, self
			err = tx.require(authz.TeamLeave)
		}
	} else if err == nil {
		err = tx.Access.RequireIn(team, authz.TeamsWrite)
	}
	if err != nil {
		return err
	}
	tx.emit(events.MemberRemoved{Team: team.ID, User: user.ID})
	tx.router.MembershipChanged(team.ID, user.ID)
	return nil
}

// fitUser and fitMembers adjust team roles after a change to which roles are allowed.
func (tx *Tx) fitUser(user events.UserID) {
	for _, team := range tx.State.TeamsOf.In(user).Keys() {
		tx.fit(team, user)
	}
}

func (tx *Tx) fitMembers(team events.TeamID) {
	for _, user := range tx.State.Members.In(team).Keys() {
		tx.fit(team, user)
	}
}

func (tx *Tx) fit(team events.TeamID, user events.UserID) {
	current := tx.State.Members.In(team).Get(user).TeamRole
	role := authz.Fit(tx.State, tx.State.Teams.Get(team), tx.State.Users.Get(user).Role, current)
	if role.Role != current.Role || !slices.Equal(role.CustomRoles, current.CustomRoles) {
		tx.emit(events.MemberRoleChanged{Team: team, User: user, TeamRole: role, Was: current.Role})
	}
}
