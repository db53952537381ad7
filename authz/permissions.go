package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// The permissions.
const (
	ProfileWrite      events.Permission = "profile:write"
	AlertsSubscribe   events.Permission = "alerts.subscribe:write"
	ReportsRead       events.Permission = "reports:read"
	AlertsRead        events.Permission = "alerts:read"
	AlertsWrite       events.Permission = "alerts:write"
	ResourcesRead     events.Permission = "resources:read"
	ResourcesWrite    events.Permission = "resources:write"
	OwnOverridesWrite events.Permission = "overrides.own:write"
	OverridesWrite    events.Permission = "overrides:write"
	UsersRead         events.Permission = "users:read"
	UsersWrite        events.Permission = "users:write"
	TeamsRead         events.Permission = "settings.teams:read"
	TeamsWrite        events.Permission = "settings.teams:write"
	TeamCreate        events.Permission = "team.create:write"
	TeamJoin          events.Permission = "team.join:write"
	TeamLeave         events.Permission = "team.leave:write"
	TeamUpdate        events.Permission = "team.update:write"
	TeamDelete        events.Permission = "team.delete:write"
	ConnectorsWrite   events.Permission = "connectors:write"
	RolesWrite        events.Permission = "roles:write"
	OwnershipWrite    events.Permission = "ownership:write"
	AuditRead         events.Permission = "audit:read"
	AccountWrite      events.Permission = "account:write"
)

// Definition says what a permission allows.
type Definition struct {
	Name   events.Permission `json:"name"`
	Allows string            `json:"allows"`
	// Reserved permissions come only with a base role, since each would expose private things or lead to all other permissions.
	Reserved bool `json:"reserved"`
}

var definitions = []Definition{
	{Name: ProfileWrite, Allows: "Edit one's own profile, contacts, password, sessions, tokens and team filter"},
	{Name: TeamLeave, Allows: "Leave a team"},
	{Name: AlertsSubscribe, Allows: "Subscribe to what one can see"},
	{Name: ReportsRead, Allows: "See and share reports and usage figures"},
	{Name: AlertsRead, Allows: "See alerts"},
	{Name: AlertsWrite, Allows: "Page, acknowledge, resolve and assign; use a resource; write incidents"},
	{Name: ResourcesRead, Allows: "See resources"},
	{Name: UsersRead, Allows: "See users"},
	{Name: TeamsRead, Allows: "See teams"},
	{Name: TeamJoin, Allows: "Join an open team, or ask to join one"},
	{Name: OwnOverridesWrite, Allows: "Put oneself on a schedule; swap one's shifts, and record one's absences"},
	{Name: ResourcesWrite, Allows: "Create, edit and share resources"},
	{Name: OverridesWrite, Allows: "Put anyone on a schedule"},
	{Name: TeamUpdate, Allows: "Edit a team"},
	{Name: TeamsWrite, Allows: "Manage a team's members"},
	{Name: TeamCreate, Allows: "Create teams"},
	{Name: TeamDelete, Allows: "Delete teams"},
	{Name: UsersWrite, Allows: "Manage users"},
	{Name: ConnectorsWrite, Allows: "Manage channel credentials"},
	{Name: RolesWrite, Allows: "Define custom roles, and grant permissions to teams", Reserved: true},
	{Name: OwnershipWrite, Allows: "Change any ownership, and re-point deleted targets", Reserved: true},
	{Name: AuditRead, Allows: "Read the audit trail and the feed", Reserved: true},
	{Name: AccountWrite, Allows: "Change the account's settings, and transfer it", Reserved: true},
}

// Definitions lists every permission.
func Definitions() []Definition { return slices.Clone(definitions) }

// All lists every permission's name.
func All() []events.Permission { return everything.list() }

// Grantable lists the permissions that a custom role or a grant can hold.
func Grantable() (list []events.Permission) {
	for _, definition := range definitions {
		if !definition.Reserved {
			list = append(list, definition.Name)
		}
	}
	return list
}

// set is a set of permissions, with a bit for each index in definitions.
type set uint64

var (
	bits = func() map[events.Permission]set {
		index := map[events.Permission]set{}
		for i, definition := range definitions {
			index[definition.Name] = 1 << i
		}
		return index
	}()
	everything = set(1)<<len(definitions) - 1
)

func setOf(permissions ...events.Permission) (s set) {
	for _, permission := range permissions {
		s |= bits[permission]
	}
	return s
}

func (s set) has(permission events.Permission) bool { return s&bits[permission] != 0 }

func (s set) list() []events.Permission {
	list := []events.Permission{}
	for i, definition := range definitions {
		if s&(1<<i) != 0 {
			list = append(list, definition.Name)
		}
	}
	return list
}
