package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Account is an account's settings.
type Account struct {
	ID         events.AccountID   `json:"id"`
	Slug       events.AccountSlug `json:"slug"`
	Name       string             `json:"name"`
	Owner      *Ref               `json:"owner,omitempty" doc:"Not shown to the operator"`
	Fallback   *Ref               `json:"fallback" doc:"Paged for alerts that reach nobody"`
	TeamMode   events.TeamMode    `json:"team_mode"`
	TimeZone   events.TimeZone    `json:"time_zone"`
	OwnerToken string             `json:"owner_token,omitempty" doc:"Shown once, when the account is created"`
	Times
}

// Account describes the reader's account.
func (v For) Account() Account {
	account := v.State.Account
	view := Account{ID: account.ID, Slug: account.Slug, Name: account.Name, TeamMode: account.TeamMode, Times: times(account.Entry)}
	view.TimeZone = routing.ZoneOf(v.State, "")
	if v.Access.User() != nil {
		view.Owner, view.Fallback = v.optionalTarget(account.Owner.Target()), v.optionalTarget(account.Fallback)
	}
	return view
}

// User is a person.
type User struct {
	ID             events.UserID     `json:"id"`
	Username       string            `json:"username"`
	Name           string            `json:"name"`
	Email          string            `json:"email"`
	Role           events.Role       `json:"role"`
	CustomRoles    []string          `json:"custom_roles"`
	TimeZone       events.TimeZone   `json:"time_zone" doc:"Their own, or else the account's"`
	ShiftReminders []events.Duration `json:"shift_reminders"`
	Private        bool              `json:"private" doc:"Whether only admins and teammates can see them"`
	HasPassword    bool              `json:"has_password" doc:"False for a caller who does not manage them"`
	Times
}

// User describes a user.
func (v For) User(u *projections.User) User {
	return User{
		ID: u.ID, Username: u.Username, Name: u.Name, Email: v.decrypt(u.Email), Role: u.Role, CustomRoles: v.roleSlugs(u.CustomRoles),
		TimeZone: routing.ZoneOf(v.State, u.ID), Private: v.State.PrivateUser(u.ID), Times: times(u.Entry),
		ShiftReminders: append([]events.Duration{}, u.ShiftReminders...),
		HasPassword:    v.State.SignIns.Get(u.ID).Password != "" && v.Access.RequireManages(u) == nil,
	}
}

// Token is an API token.
type Token struct {
	ID        events.TokenID      `json:"id"`
	Name      string              `json:"name"`
	Token     string              `json:"token,omitempty" doc:"Shown once, when the token is created"`
	Scopes    []events.Permission `json:"scopes" doc:"Null if it can use all of its user's permissions"`
	ExpiresAt *time.Time          `json:"expires_at"`
	CreatedAt time.Time           `json:"created_at"`
}

// Token describes a token.
func (For) Token(t projections.Token) Token {
	return Token{ID: t.ID, Name: t.Name, Scopes: t.Scopes, ExpiresAt: optionalTime(t.ExpiresAt), CreatedAt: t.CreatedAt}
}
