// Package authz says what an actor may see and do. It judges the live state only, so a revocation
// holds at once.
package authz

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// DeniedError says in plain words what the actor lacks.
type DeniedError struct{ Reason string }

func (e *DeniedError) Error() string { return e.Reason }

func deny(format string, args ...any) error { return &DeniedError{fmt.Sprintf(format, args...)} }

// Access is one actor's rights in one state.
type Access struct {
	state *projections.State
	actor events.Actor
	user  *projections.User
}

// For returns the rights of a credential's holder. It reports false if the credential has ended.
func For(state *projections.State, credential projections.Credential) (Access, bool) {
	access := Access{state: state, actor: credential.Actor}
	switch credential.Actor.Type {
	case events.ActorUser:
		if access.user = state.Users.Live(credential.Actor.User()); access.user == nil {
			return Access{}, false
		}
		if _, ok := access.user.Token(credential.Token); !ok && credential.Token != "" {
			return Access{}, false
		}
	case events.ActorSource:
		if state.Sources.Live(credential.Actor.Source()) == nil {
			return Access{}, false
		}
	case events.ActorOperator, events.ActorSystem:
	default:
		return Access{}, false
	}
	return access, true
}

// Of returns a user's own rights. An unknown or deleted user has none.
func Of(state *projections.State, id events.UserID) Access {
	return Access{state: state, actor: events.Actor{Type: events.ActorUser, ID: string(id)}, user: state.Users.Live(id)}
}

// Actor returns whose rights these are.
func (a Access) Actor() events.Actor { return a.actor }

// User returns the actor's record, or nil if the actor is not a user.
func (a Access) User() *projections.User { return a.user }

// Permissions lists what the actor may do throughout the account.
func (a Access) Permissions() []Permission {
	if a.user == nil {
		return nil
	}
	return slices.Sorted(slices.Values(permissionsOf[a.user.Role]))
}

// Can reports whether the actor holds the permission throughout the account.
func (a Access) Can(permission Permission) bool {
	return a.user != nil && slices.Contains(permissionsOf[a.user.Role], permission)
}

// Require is like Can, and explains a refusal.
func (a Access) Require(permission Permission) error {
	switch {
	case a.Can(permission):
		return nil
	case a.user == nil:
		return a.RequireUser()
	}
	return deny("this needs the permission %s, which the role %s does not have; ask an admin", permission, a.user.Role)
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

func (a Access) is(id events.UserID) bool { return a.user != nil && a.user.ID == id }
