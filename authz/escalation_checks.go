package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// These checks prevent privilege escalation: nobody may give or take a permission that they lack. Each runs before its change.

func (a Access) requireSubset(held, given set, where string) error {
	if lacking := (given &^ held).list(); len(lacking) > 0 {
		if !a.scopes.has(lacking[0]) {
			return deny("this would pass on the permission %s, which is not among this token's scopes", lacking[0])
		}
		return deny("this would give or take the permission %s%s, which you do not have; ask an admin", lacking[0], where)
	}
	return nil
}

// RequireHolds allows putting permissions in a custom role or a grant.
func (a Access) RequireHolds(permissions ...events.Permission) error {
	return a.requireSubset(a.accountWide(), setOf(permissions...), "")
}

// RequireConfers allows giving a user a role in a team that the actor can see. The actor must hold what the
// user would gain: the role's permissions, the team's grants and the team's shares.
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
	if err := a.requireSubset(a.inTeam(team)|subject.inTeam(team), given, " in #"+team.Slug); err != nil {
		return err
	}
	if err := a.requireSubset(a.accountWide()|subject.accountWide(), setOf(team.Grants...), ", granted to #"+team.Slug); err != nil {
		return err
	}
	for id := range a.state.ResourcesOf.In(team.ID).All() {
		var over set
		ownership := a.state.Ownership.Get(id)
		if ownership.OwnedBy(team.ID) {
			over = given & overResources
		}
		if sharesApply(team, role.Role) {
			over |= shareLevels[ownership.SharedWith(team.ID)]
		}
		if err := a.requireSubset(a.overResource(id)|subject.overResource(id), over, " over something of #"+team.Slug); err != nil {
			return err
		}
	}
	return nil
}

// RequireCovers checks that the actor holds every permission that a user holds, as is needed to create a token
// for them or to set their role. The user need not have been stored yet.
func (a Access) RequireCovers(subject *projections.User) error {
	theirs := Access{state: a.state, user: subject, scopes: everything}
	if theirs.isAdmin() && !a.isAdmin() {
		return deny("only an admin can make or manage an admin")
	}
	if err := a.requireSubset(a.accountWide(), theirs.accountWide(), ""); err != nil {
		return err
	}
	for id := range a.state.TeamsOf.In(subject.ID).All() {
		team := a.state.Teams.Get(id)
		role := Fit(a.state, team, subject.Role, a.state.Members.In(id).Get(subject.ID).TeamRole)
		// The team may be hidden from the actor, so the refusal does not name it.
		if !a.SeesTeam(id) || !theirs.isStakeholder() && a.confers(team, role, Access{state: a.state}) != nil {
			return deny("this user has rights through their teams that you do not have; ask an admin")
		}
	}
	return nil
}

// RequireIssues allows creating a token with these limits, for a user whom the actor manages.
// A token cannot create a token that can do more, or that lasts longer.
func (a Access) RequireIssues(subject *projections.User, limits events.TokenLimits) error {
	if own := a.token.ExpiresAt; !own.IsZero() && (limits.ExpiresAt.IsZero() || limits.ExpiresAt.After(own)) {
		return deny("this token expires, so a token that it makes must expire no later")
	}
	if len(limits.Scopes) == 0 && a.scopes != everything && a.is(subject.ID) {
		return deny("this token has scopes, so a token that it makes needs some of the same")
	}
	if err := a.requireSubset(a.scopes, setOf(limits.Scopes...), ""); err != nil {
		return err
	}
	// Anyone can be shown alerts, teams and people by being paged or by a membership.
	held := Of(a.state, subject.ID).anywhere() | setOf(AlertsRead, TeamsRead, UsersRead)
	if i := slices.IndexFunc(limits.Scopes, func(p events.Permission) bool { return !held.has(p) }); i >= 0 {
		return deny("%s does not have the permission %s, so their token cannot have it either", subject.Username, limits.Scopes[i])
	}
	return nil
}
