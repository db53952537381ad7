package events

// Visibility says who may know of a team.
type Visibility string

// The visibilities.
const (
	Public  Visibility = "public"
	Private Visibility = "private"
)

// JoinPolicy says whether and how users can join a team by themselves.
type JoinPolicy string

// The join policies.
const (
	JoinInvite   JoinPolicy = "invite"
	JoinApproval JoinPolicy = "approval"
	JoinOpen     JoinPolicy = "open"
)

// Sharing says which of a team's members benefit from what is shared with it.
type Sharing string

// The settings for sharing.
const (
	SharingAllMembers Sharing = "all_members"
	SharingAdmins     Sharing = "admins"
)

// TeamRole is what a member is in a team.
type TeamRole struct {
	Role Role `json:"role"`
	// CustomRoles hold in this team, on top of Role.
	CustomRoles []RoleID `json:"custom_roles,omitempty"`
}

// TeamSettings is what can be set on a team.
type TeamSettings struct {
	Slug            string            `json:"slug"`
	Name            string            `json:"name"`
	Description     string            `json:"description,omitempty"`
	Metadata        map[string]string `json:"metadata,omitempty"`
	Visibility      Visibility        `json:"visibility"`
	Parent          TeamID            `json:"parent,omitempty"`
	JoinPolicy      JoinPolicy        `json:"join_policy"`
	ResourceSharing Sharing           `json:"resource_sharing"`
	// SSOGroups are the identity provider's groups whose people join when they sign in.
	SSOGroups []string `json:"sso_groups,omitempty"`
	// Policy is followed by the alerts that are aimed at the team. Without it, they page every member.
	Policy PolicyID `json:"policy,omitempty"`
}

// TeamCreated adds a team.
type TeamCreated struct {
	Team TeamID `json:"team"`
	TeamSettings
}

// TeamUpdated holds a team's settings after a change.
type TeamUpdated TeamCreated

// TeamDeleted removes a team and ends its memberships. References to it are kept.
type TeamDeleted struct {
	Team TeamID `json:"team"`
	Slug string `json:"slug"`
}

// MemberAdded puts a user in a team.
type MemberAdded struct {
	Team TeamID `json:"team"`
	User UserID `json:"user"`
	TeamRole
	// BySSO marks a membership that lasts only as long as the user is in one of the team's groups.
	BySSO bool `json:"by_sso,omitempty"`
}

// MemberKept makes a membership that single sign-on created permanent, so that single sign-on no longer removes it.
type MemberKept struct {
	Team TeamID `json:"team"`
	User UserID `json:"user"`
}

// MemberRoleChanged gives a member another role in the team.
type MemberRoleChanged struct {
	Team TeamID `json:"team"`
	User UserID `json:"user"`
	TeamRole
	// Was is the previous role.
	Was Role `json:"was"`
}

// MemberRemoved takes a user out of a team.
type MemberRemoved struct {
	Team TeamID `json:"team"`
	User UserID `json:"user"`
}

// JoinRequested asks a team's admins to add a user. Adding the user grants the request.
type JoinRequested struct {
	Team    TeamID        `json:"team"`
	User    UserID        `json:"user"`
	Request JoinRequestID `json:"request"`
}

// JoinDeclined ends a request to join, because it was declined or its user withdrew it.
type JoinDeclined struct {
	Team TeamID `json:"team"`
	User UserID `json:"user"`
}

// PermissionGranted gives a team's members a permission throughout the account.
type PermissionGranted struct {
	Team       TeamID     `json:"team"`
	Permission Permission `json:"permission"`
}

// PermissionRevoked takes a grant back.
type PermissionRevoked struct {
	Team       TeamID     `json:"team"`
	Permission Permission `json:"permission"`
}

func (JoinRequested) EventType() Type     { return "team.join_requested" }
func (JoinDeclined) EventType() Type      { return "team.join_declined" }
func (PermissionGranted) EventType() Type { return "team.permission_granted" }
func (PermissionRevoked) EventType() Type { return "team.permission_revoked" }
func (TeamCreated) EventType() Type       { return "team.created" }
func (TeamUpdated) EventType() Type       { return "team.updated" }
func (TeamDeleted) EventType() Type       { return "team.deleted" }
func (MemberAdded) EventType() Type       { return "team.member_added" }
func (MemberRoleChanged) EventType() Type { return "team.member_role_changed" }
func (MemberRemoved) EventType() Type     { return "team.member_removed" }
func (MemberKept) EventType() Type        { return "team.member_kept" }
