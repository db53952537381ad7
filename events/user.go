package events

import "time"

// Role is a user's base role in their account, or their role in one team.
type Role string

// The roles. A team role is one of stakeholder, responder, user and admin.
const (
	RoleStakeholder Role = "stakeholder"
	RoleGuest       Role = "guest"
	RoleResponder   Role = "responder"
	RoleUser        Role = "user"
	RoleAdmin       Role = "admin"
	RoleOwner       Role = "owner"
)

// Profile is what can be set on a user.
type Profile struct {
	Username string `json:"username"`
	Name     string `json:"name,omitempty"`
	Email    Sealed `json:"email,omitempty"`
	// EmailDigest finds a user by email address, without decrypting every address.
	EmailDigest Hash       `json:"email_digest,omitempty"`
	EmailTrust  EmailTrust `json:"email_trust,omitempty"`
	Role        Role       `json:"role"`
	// TimeZone is empty to use the account's time zone.
	TimeZone TimeZone `json:"time_zone,omitempty"`
	// CustomRoles hold throughout the account, on top of the base role.
	CustomRoles []RoleID `json:"custom_roles,omitempty"`
	// ShiftReminders say how long before each of their shifts the user is reminded.
	ShiftReminders []Duration `json:"shift_reminders,omitempty"`
}

// UserCreated adds a user.
type UserCreated struct {
	User UserID `json:"user"`
	Profile
}

// UserUpdated holds a user's profile after a change.
type UserUpdated UserCreated

// UserDeleted removes a user with their tokens, sessions and contacts.
type UserDeleted struct {
	User UserID `json:"user"`
}

// TokenCreated gives a user an API token.
type TokenCreated struct {
	User  UserID  `json:"user"`
	Token TokenID `json:"token"`
	Name  string  `json:"name,omitempty"`
	Hash  Hash    `json:"hash,omitempty"`
	TokenLimits
}

// TokenLimits narrow a token. They cannot be changed afterwards.
type TokenLimits struct {
	// Scopes are the only permissions that the token can use. Empty means all of its user's permissions.
	Scopes    []Permission `json:"scopes,omitempty"`
	ExpiresAt time.Time    `json:"expires_at,omitzero"`
}

// TeamFilter narrows a user's lists. The zero value shows everything.
type TeamFilter struct {
	Mine bool   `json:"mine,omitempty"`
	Team TeamID `json:"team,omitempty"`
}

// TeamFilterSet stores a user's team filter.
type TeamFilterSet struct {
	User UserID `json:"user"`
	TeamFilter
}

// TokenRenamed changes a token's name.
type TokenRenamed struct {
	User  UserID  `json:"user"`
	Token TokenID `json:"token"`
	Name  string  `json:"name"`
}

// TokenRevoked ends a token.
type TokenRevoked struct {
	User  UserID  `json:"user"`
	Token TokenID `json:"token"`
}

func (UserCreated) EventType() Type   { return "user.created" }
func (UserUpdated) EventType() Type   { return "user.updated" }
func (UserDeleted) EventType() Type   { return "user.deleted" }
func (TeamFilterSet) EventType() Type { return "user.team_filter_set" }
func (TokenCreated) EventType() Type  { return "token.created" }
func (TokenRenamed) EventType() Type  { return "token.renamed" }
func (TokenRevoked) EventType() Type  { return "token.revoked" }

func (e UserCreated) withoutSecrets() Payload {
	e.Email, e.EmailDigest = "", ""
	return e
}

func (e UserUpdated) withoutSecrets() Payload {
	e.Email, e.EmailDigest = "", ""
	return e
}

func (e TokenCreated) withoutSecrets() Payload {
	e.Hash = ""
	return e
}
