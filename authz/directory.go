package authz

import (
	"cmp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// roleIn returns the actor's role in a team, which is empty if they are not a member or it gives them nothing.
func (a Access) roleIn(team events.TeamID) events.TeamRole {
	if a.user == nil || a.state.Account.RoutingOnly() || !a.state.IsMember(team, a.user.ID) {
		return events.TeamRole{}
	}
	return a.state.Members.In(team).Get(a.user.ID).TeamRole
}

// asMember returns what the actor's role in a team gives them.
func (a Access) asMember(team events.TeamID) set { return teamRole(a.state, a.roleIn(team)) & a.scopes }

// inTeam returns what the actor holds over a team, and over the resources that it owns. In a private
// team, the team role replaces the base role.
func (a Access) inTeam(team *projections.Team) set {
	// The given team may come from a past state, so its current visibility is looked up.
	if cmp.Or(a.state.Teams.Get(team.ID), team).Private() && !a.isAdmin() {
		return a.asMember(team.ID)
	}
	return a.asMember(team.ID) | a.accountWide()&(overResources|overTeams)
}

// PermissionsIn lists what the actor may do in a team.
func (a Access) PermissionsIn(team *projections.Team) []events.Permission {
	return a.inTeam(team).list()
}

// RequireIn checks that the actor holds a permission in a team. The caller has checked that they can see the team.
func (a Access) RequireIn(team *projections.Team, permission events.Permission) error {
	return a.denyUnless(a.inTeam(team).has(permission), permission, " in #"+team.Slug)
}

// anywhere returns the permissions that the actor holds in at least one part of the account.
func (a Access) anywhere() set {
	held := a.accountWide()
	if a.user == nil {
		return held
	}
	for team := range a.state.TeamsOf.In(a.user.ID).All() {
		held |= a.asMember(team)
		for resource := range a.state.ResourcesOf.In(team).All() {
			held |= a.overResource(resource)
		}
	}
	return held
}

// SeesTeam reports whether the actor may know of the team.
func (a Access) SeesTeam(id events.TeamID) bool {
	team := a.state.Teams.Get(id)
	return team != nil && (a.isAdmin() || a.roleIn(id).Role != "" || !team.Private() && a.unscoped().Can(TeamsRead))
}

// SeesUser reports whether the actor may know of the user.
func (a Access) SeesUser(id events.UserID) bool {
	if a.is(id) || a.isAdmin() {
		return true
	}
	if a.user == nil || a.isStakeholder() {
		return false
	}
	reads := a.unscoped().Can(UsersRead)
	if reads && !a.state.PrivateUser(id) {
		return true
	}
	for team := range a.state.TeamsOf.In(id).All() {
		if role := a.roleIn(team).Role; role != "" && (reads || role != events.RoleStakeholder) {
			return true
		}
	}
	return false
}

// SeesTarget reports whether the actor may know of what the target refers to.
func (a Access) SeesTarget(target events.Target) bool {
	switch target.Type {
	case events.TargetTeam:
		return a.SeesTeam(events.TeamID(target.ID))
	case events.TargetUser:
		return a.SeesUser(events.UserID(target.ID))
	default:
		return a.SeesResource(events.ResourceID(target.ID))
	}
}

// RequireReads keeps a scoped token from listing or fetching what its scopes leave out. The token can
// still name such things, as in a page to a team, since that shows nothing that its user may not know.
func (a Access) RequireReads(permission events.Permission) error {
	return a.denyUnless(a.scopes.has(permission), permission, "")
}

// RequireManages allows people to manage their own profile, contacts and tokens. Anyone who manages
// another user could act as that user, and so must hold all of that user's permissions.
func (a Access) RequireManages(subject *projections.User) error {
	if a.is(subject.ID) {
		return a.Require(ProfileWrite)
	}
	if err := a.Require(UsersWrite); err != nil {
		return err
	}
	if subject.Role == events.RoleOwner {
		return deny("only the owner can manage the owner's profile, contacts and tokens")
	}
	return a.RequireCovers(subject)
}

// RequireManagesChannels allows managing a team's shared channels. Anyone who manages them could send all of
// the team's alerts anywhere, and so must hold every permission that a member could.
func (a Access) RequireManagesChannels(team *projections.Team) error {
	if err := a.RequireIn(team, TeamUpdate); err != nil {
		return err
	}
	return a.RequireConfersAll(team)
}
