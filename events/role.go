package events

// Permission names one thing that a role may do, such as "team.create:write".
type Permission string

// RoleSettings is what can be set on a custom role.
type RoleSettings struct {
	Slug        string       `json:"slug"`
	Name        string       `json:"name"`
	Permissions []Permission `json:"permissions,omitempty"`
}

// RoleCreated defines a custom role.
type RoleCreated struct {
	Role RoleID `json:"role"`
	RoleSettings
}

// RoleUpdated holds a custom role's settings after a change.
type RoleUpdated RoleCreated

// RoleDeleted removes a custom role. Its holders lose its permissions.
type RoleDeleted struct {
	Role RoleID `json:"role"`
}

func (RoleCreated) EventType() Type { return "role.created" }
func (RoleUpdated) EventType() Type { return "role.updated" }
func (RoleDeleted) EventType() Type { return "role.deleted" }
