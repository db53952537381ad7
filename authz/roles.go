package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

var (
	anyone    = setOf(ProfileWrite, TeamLeave)
	responder = anyone | setOf(AlertsSubscribe, ReportsRead, AlertsRead, AlertsWrite, ResourcesRead, UsersRead, TeamsRead, TeamJoin, OwnOverridesWrite)
	user      = responder | setOf(ResourcesWrite, OverridesWrite)

	baseRoles = map[events.Role]set{
		events.RoleStakeholder: anyone | setOf(AlertsSubscribe),
		events.RoleGuest:       anyone | setOf(ReportsRead),
		events.RoleResponder:   responder,
		events.RoleUser:        user,
		events.RoleAdmin:       everything &^ setOf(AccountWrite),
		events.RoleOwner:       everything,
	}

	shareRead    = setOf(ResourcesRead, AlertsRead, ReportsRead, AlertsSubscribe)
	shareExecute = shareRead | setOf(AlertsWrite, OwnOverridesWrite)
	// overResources are the permissions that can be held over one resource, and overTeams over one team.
	overResources = shareExecute | setOf(ResourcesWrite, OverridesWrite)
	overTeams     = setOf(TeamUpdate, TeamsWrite)

	shareLevels = map[events.ShareLevel]set{events.ShareRead: shareRead, events.ShareExecute: shareExecute, events.ShareUpdate: overResources}
)

// BaseRoles lists the roles that a user can be given. The owner's role can only be transferred.
func BaseRoles() []events.Role {
	return []events.Role{events.RoleStakeholder, events.RoleGuest, events.RoleResponder, events.RoleUser, events.RoleAdmin}
}

// ShareLevels lists the levels of a share, from the lowest up.
func ShareLevels() []events.ShareLevel {
	return []events.ShareLevel{events.ShareRead, events.ShareExecute, events.ShareUpdate}
}

// PermissionsOf lists what a base role may do throughout the account.
func PermissionsOf(role events.Role) []events.Permission { return baseRoles[role].list() }

// DefaultTeamRole returns the team role that matches a base role.
func DefaultTeamRole(base events.Role) events.Role {
	switch base {
	case events.RoleGuest:
		return events.RoleResponder
	case events.RoleOwner:
		return events.RoleAdmin
	default:
		return base
	}
}

// TeamRoles lists the roles that a team has, from the lowest up.
func TeamRoles() []events.Role {
	return []events.Role{events.RoleStakeholder, events.RoleResponder, events.RoleUser, events.RoleAdmin}
}

// TeamRolesFor lists the team roles that someone with a base role can have in a team, from the lowest up.
func TeamRolesFor(state *projections.State, team *projections.Team, base events.Role) []events.Role {
	roles, matching := TeamRoles(), DefaultTeamRole(base)
	switch {
	case state.Account.RoutingOnly() || base == events.RoleStakeholder:
		return []events.Role{matching}
	case team.Private():
		return roles
	}
	return roles[slices.Index(roles, matching):]
}

// Fit returns the role that a member must have in a team, given their base role: their current
// role if that is allowed, and otherwise the team role that matches the base role.
func Fit(state *projections.State, team *projections.Team, base events.Role, role events.TeamRole) events.TeamRole {
	if !slices.Contains(TeamRolesFor(state, team, base), role.Role) {
		role.Role = DefaultTeamRole(base)
	}
	if state.Account.RoutingOnly() || base == events.RoleStakeholder {
		role.CustomRoles = nil
	}
	return role
}

func customRoles(state *projections.State, ids []events.RoleID) (held set) {
	for _, id := range ids {
		if role := state.Roles.Live(id); role != nil {
			held |= setOf(role.Permissions...)
		}
	}
	return held
}

// teamRole returns what a role gives over a team and over what it owns.
func teamRole(state *projections.State, role events.TeamRole) set {
	if state.Account.RoutingOnly() {
		return 0
	}
	return (baseRoles[role.Role] | customRoles(state, role.CustomRoles)) & (overResources | overTeams)
}

// sharesApply reports whether a team's shares apply to a member with this role.
func sharesApply(team *projections.Team, role events.Role) bool {
	return role == events.RoleAdmin || role != "" && team.ResourceSharing == events.SharingAllMembers
}
