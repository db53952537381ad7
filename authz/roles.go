package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// Permission names one thing that a role may do.
type Permission string

// The permissions.
const (
	ReportsRead    Permission = "reports:read"
	AlertsRead     Permission = "alerts:read"
	AlertsWrite    Permission = "alerts:write"
	ResourcesRead  Permission = "resources:read"
	ResourcesWrite Permission = "resources:write"
	UsersRead      Permission = "users:read"
	UsersWrite     Permission = "users:write"
	TeamsRead      Permission = "settings.teams:read"
	TeamsWrite     Permission = "settings.teams:write"
	TeamCreate     Permission = "team.create:write"
	TeamUpdate     Permission = "team.update:write"
	TeamDelete     Permission = "team.delete:write"
	AuditRead      Permission = "audit:read"
	AccountWrite   Permission = "account:write"
)

var (
	guest     = []Permission{ReportsRead}
	responder = slices.Concat(guest, []Permission{AlertsRead, AlertsWrite, ResourcesRead, UsersRead, TeamsRead})
	user      = slices.Concat(responder, []Permission{ResourcesWrite})
	admin     = slices.Concat(user, []Permission{UsersWrite, TeamsWrite, TeamCreate, TeamUpdate, TeamDelete, AuditRead})

	permissionsOf = map[events.Role][]Permission{
		events.RoleGuest:     guest,
		events.RoleResponder: responder,
		events.RoleUser:      user,
		events.RoleAdmin:     admin,
		events.RoleOwner:     slices.Concat(admin, []Permission{AccountWrite}),
	}
)

// BaseRoles lists the roles that a user can be given. The owner's is only ever transferred.
func BaseRoles() []events.Role {
	return []events.Role{events.RoleStakeholder, events.RoleGuest, events.RoleResponder, events.RoleUser, events.RoleAdmin}
}

// TeamRoles lists the roles that a member can have in a team, from the lowest up.
func TeamRoles() []events.Role {
	return []events.Role{events.RoleStakeholder, events.RoleResponder, events.RoleUser, events.RoleAdmin}
}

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
