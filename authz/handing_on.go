package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Nobody hands on, or takes, a permission that they lack. Each check here is made before the change.

func (a Access) holds(held, given set, where string) error {
	if lacking := (given &^ held).list(); len(lacking) > 0 {
		if !a.scopes.has(lacking[0]) {
			return deny("this would hand on the permission %s, which is not among this token's scopes", lacking[0])
		}
		return deny("this would hand on or take the permission %s%s, which you do not have; ask an admin", lacking[0], where)
	}
	return nil
}

// RequireHolds allows putting permissions in a custom role or a grant.
func (a Access) RequireHolds(permissions ...events.Permission) error {
	return a.holds(a.everywhere(), setOf(permissions...), "")
}

// RequireConfers allows giving a user a role in a team that the actor can see. That hands on the
// role, the team's grants and its shares, as far as the user does not have them already.
func (a Access) RequireConfers(team *projections.Team, subject events.UserID, role events.TeamRole) error {
	if gets := Of(a.state, subject); !gets.isStakeholder() {
		return a.confers(team, role, gets)
	}
	return nil
}

// RequireConfersAll allows a change to a team's settings that could widen what any member holds.
func (a Access) RequireConfersAll(team *projections.Team) error {
	return a.confers(team, events.TeamRole{Role: events.RoleAdmin}, Access{state: a.state})
}

func (a Access) confers(team *projections.Team, role events.TeamRole, subject Access) error {
	if a.isAdmin() && a.scopes == everything {
		return nil
	}
	given := teamRole(a.state, role)
	if err := a.holds(a.inTeam(team)|subject.inTeam(team), given, " in #"+team.Slug); err != nil {
		return err
	}
	if err := a.holds(a.everywhere()|subject.everywhere(), setOf(team.Grants...), ", granted to #"+team.Slug); err != nil {
		return err
	}
	for id := range a.state.ResourcesOf.In(team.ID).All() {
		var over set
		ownership := a.state.Ownership.Get(id)
		if ownership.OwnedBy(team.ID) {
			over = given & overResources
		}
		if benefits(team, role.Role) {
			over |= shareLevels[ownership.SharedWith(team.ID)]
		}
		if err := a.holds(a.over(id)|subject.over(id), over, " over something of #"+team.Slug); err != nil {
			return err
		}
	}
	return nil
}

// RequireCovers allows what amounts to holding all that a user holds, such as making them a token or
// giving them their role. The user can be one that is about to be stored.
func (a Access) RequireCovers(subject *projections.User) error {
	theirs := Access{state: a.state, user: subject, scopes: everything}
	if theirs.isAdmin() && !a.isAdmin() {
		return deny("only an admin can make or manage an admin")
	}
	if err := a.holds(a.everywhere(), theirs.everywhere(), ""); err != nil {
		return err
	}
	for id := range a.state.TeamsOf.In(subject.ID).All() {
		team := a.state.Teams.Get(id)
		role := Fit(a.state, team, subject.Role, a.state.Members.In(id).Get(subject.ID).TeamRole)
		// Which team it is may be hidden, so the refusal does not say.
		if !a.SeesTeam(id) || !theirs.isStakeholder() && a.confers(team, role, Access{state: a.state}) != nil {
			return deny("this user has rights through their teams that you do not have; ask an admin")
		}
	}
	return nil
}

// RequireIssues allows making a token with these limits, for a user that the actor manages.
// A token never leads to one that can do more or lasts longer.
func (a Access) RequireIssues(subject *projections.User, limits events.TokenLimits) error {
	if own := a.token.ExpiresAt; !own.IsZero() && (limits.ExpiresAt.IsZero() || limits.ExpiresAt.After(own)) {
		return deny("this token expires, so a token that it makes must expire no later")
	}
	if len(limits.Scopes) == 0 && a.scopes != everything && a.is(subject.ID) {
		return deny("this token has scopes, so a token that it makes needs some of the same")
	}
	if err := a.holds(a.scopes, setOf(limits.Scopes...), ""); err != nil {
		return err
	}
	// Anyone can be shown alerts, teams and people by being paged or by a membership.
	held := Of(a.state, subject.ID).anywhere() | setOf(AlertsRead, TeamsRead, UsersRead)
	if i := slices.IndexFunc(limits.Scopes, func(p events.Permission) bool { return !held.has(p) }); i >= 0 {
		return deny("%s does not have the permission %s, so their token cannot have it either", subject.Username, limits.Scopes[i])
	}
	return nil
}
