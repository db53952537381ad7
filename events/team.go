package events

// TeamSettings is what can be set on a team.
type TeamSettings struct {
	Slug        string            `json:"slug"`
	Name        string            `json:"name"`
	Description string            `json:"description,omitempty"`
	Metadata    map[string]string `json:"metadata,omitempty"`
}

// TeamCreated adds a team.
type TeamCreated struct {
	Team TeamID `json:"team"`
	TeamSettings
}

// TeamUpdated holds a team's settings after a change.
type TeamUpdated struct {
	Team TeamID `json:"team"`
	TeamSettings
}

// TeamDeleted removes a team and ends its memberships. References to it are kept.
type TeamDeleted struct {
	Team TeamID `json:"team"`
	Slug string `json:"slug"`
}

// MemberAdded puts a user in a team.
type MemberAdded struct {
	Team TeamID `json:"team"`
	User UserID `json:"user"`
	Role Role   `json:"role"`
}

// MemberRoleChanged gives a member another role in the team.
type MemberRoleChanged struct {
	Team TeamID `json:"team"`
	User UserID `json:"user"`
	Role Role   `json:"role"`
}

// MemberRemoved takes a user out of a team.
type MemberRemoved struct {
	Team TeamID `json:"team"`
	User UserID `json:"user"`
}

func (TeamCreated) EventType() Type       { return "team.created" }
func (TeamUpdated) EventType() Type       { return "team.updated" }
func (TeamDeleted) EventType() Type       { return "team.deleted" }
func (MemberAdded) EventType() Type       { return "team.member_added" }
func (MemberRoleChanged) EventType() Type { return "team.member_role_changed" }
func (MemberRemoved) EventType() Type     { return "team.member_removed" }
