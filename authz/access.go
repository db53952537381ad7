// Package authz says what an actor may see and do. It reads only the live state, so a revocation
// takes effect at once.
//
// A permission is held throughout the account (by base role, custom role or grant), in a team (by
// team role), or over a resource (by a role in an owning team, or a share). An account-wide permission
// gives no access to anything private, except for admins and the owner. A token's scopes narrow all three.
package authz

import (
	"fmt"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// DeniedError says in plain words what the actor lacks. It names nothing that is hidden from them.
type DeniedError struct{ Reason string }

func (e *DeniedError) Error() string { return e.Reason }

func deny(format string, args ...any) error { return &DeniedError{fmt.Sprintf(format, args...)} }

// Access is one actor's rights in one state.
type Access struct {
	state   *projections.State
	actor   events.Actor
	user    *projections.User
	token   projections.Token
	session events.SessionID
	// scopes is empty for anyone but a user.
	scopes set
}

// For returns the rights of a credential's holder. It reports false if the credential has expired or been revoked.
func For(state *projections.State, credential projections.Credential, now time.Time) (Access, bool) {
	access := Access{state: state, actor: credential.Actor}
	switch credential.Actor.Type {
	case events.ActorUser:
		access = Of(state, credential.Actor.User())
		if access.user != nil && credential.Session != "" {
			access.session = credential.Session
			return access, state.SignIns.Get(access.user.ID).Session(credential.Session).Live(now)
		}
		if access.user == nil || credential.Token == "" {
			return access, access.user != nil
		}
		token, ok := access.user.Token(credential.Token)
		access.token = token
		if len(token.Scopes) > 0 {
			access.scopes = setOf(token.Scopes...)
		}
		return access, ok && (token.ExpiresAt.IsZero() || now.Before(token.ExpiresAt))
	case events.ActorSource:
		return access, state.Sources.Live(credential.Actor.Source()) != nil
	default:
		return access, credential.Actor.Type != ""
	}
}

// Of returns a user's own rights, whatever token they use. An unknown or deleted user has no rights.
func Of(state *projections.State, id events.UserID) Access {
	access := Access{state: state, actor: events.Actor{Type: events.ActorUser, ID: string(id)}, user: state.Users.Live(id)}
	if access.user != nil {
		access.scopes = everything
	}
	return access
}

// Actor returns whose rights these are.
func (a Access) Actor() events.Actor { return a.actor }

// User returns the actor's record, or nil if the actor is not a user.
func (a Access) User() *projections.User { return a.user }

// Token returns the token that the actor presented, if any.
func (a Access) Token() projections.Token { return a.token }

// accountWide returns the permissions that the actor holds throughout the account.
func (a Access) accountWide() set {
	if a.user == nil {
		return 0
	}
	held := baseRoles[a.user.Role]
	if !a.isAdmin() && !a.isStakeholder() {
		held |= customRoles(a.state, a.user.CustomRoles)
		for team := range a.state.TeamsOf.In(a.user.ID).All() {
			held |= setOf(a.state.Teams.Get(team).Grants...)
		}
	}
	return held & a.scopes
}

// Permissions lists what the actor may do throughout the account.
func (a Access) Permissions() []events.Permission { return a.accountWide().list() }

// Can reports whether the actor holds the permission throughout the account.
func (a Access) Can(permission events.Permission) bool {
	return a.scopes.has(permission) && (baseRoles[a.user.Role].has(permission) || a.accountWide().has(permission))
}

// Require is like Can, and explains a refusal.
func (a Access) Require(permission events.Permission) error {
	return a.denyUnless(a.Can(permission), permission, "")
}

// denyUnless returns an error that explains the missing permission, unless held. where continues the sentence, and starts with a space.
func (a Access) denyUnless(held bool, permission events.Permission, where string) error {
	switch {
	case held:
		return nil
	case a.user == nil:
		return a.RequireUser()
	case !a.scopes.has(permission):
		return deny("this needs the permission %s, which is not among this token's scopes", permission)
	}
	return deny("this needs the permission %s%s, which you do not have; ask an admin", permission, where)
}

// RequireUser refuses anyone but a person.
func (a Access) RequireUser() error {
	switch {
	case a.user != nil:
		return nil
	case a.actor.Type == events.ActorSource:
		return deny("a source's key can only send alerts; use a user's token")
	}
	return deny("the operator's token can only manage accounts; use a user's token")
}

// RequireOperator refuses anyone but the operator of the server.
func (a Access) RequireOperator() error {
	if a.actor.Type != events.ActorOperator {
		return deny("only the operator can manage accounts; use the token in the server's MUSTER_OPERATOR_TOKEN")
	}
	return nil
}

func (a Access) isAdmin() bool {
	return a.user != nil && (a.user.Role == events.RoleAdmin || a.user.Role == events.RoleOwner)
}

// isStakeholder reports whether the actor is a stakeholder, who gains nothing from custom roles, grants or shares.
func (a Access) isStakeholder() bool { return a.user != nil && a.user.Role == events.RoleStakeholder }

func (a Access) is(id events.UserID) bool { return a.user != nil && a.user.ID == id }
