package authz

import (
	"cmp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Session returns the session that the actor presented, if any.
func (a Access) Session() events.SessionID { return a.session }

// RequireOpensSignIn allows making a way to sign in, for a user that the actor manages. Whoever signs in
// holds all of the user's permissions and can set a password, which is more than any limited token has.
func (a Access) RequireOpensSignIn() error {
	if len(a.token.Scopes) > 0 || !a.token.ExpiresAt.IsZero() {
		return deny("this token has scopes or expires, and signing in would give more than it has; use a token without limits")
	}
	return nil
}

// EmailTrust returns how far an email address that the actor enters is trusted. Single sign-on identifies a user only
// by an address that an admin entered: anyone else could claim a colleague's address, and be given their groups.
func (a Access) EmailTrust() events.EmailTrust {
	switch {
	case a.RequireOpensSignIn() != nil:
		return ""
	case a.isAdmin():
		return events.EmailVouched
	}
	return events.EmailForResets
}

// RequireMapsGroups allows choosing the groups whose people single sign-on puts in a team. That can
// add anyone, private users too, and only an admin may know of them all.
func (a Access) RequireMapsGroups(team *projections.Team) error {
	if !a.isAdmin() {
		return deny("sso_groups can add anyone to the team, so only an admin of the account can change them")
	}
	return cmp.Or(a.RequireIn(team, TeamsWrite), a.RequireConfersAll(team))
}

// RequireManagesSlackApp allows setting up a Slack app. Whoever has its credentials can act on alerts as any user, and its user groups show who is on call.
func (a Access) RequireManagesSlackApp(what string) error {
	if !a.isAdmin() {
		return deny("only an admin of the account can change %s", what)
	}
	return a.Require(ConnectorsWrite)
}

// RequireServer allows only the server itself and its operator.
func (a Access) RequireServer() error {
	if a.actor.Type != events.ActorSystem && a.actor.Type != events.ActorOperator {
		return deny("only the server itself can do this")
	}
	return nil
}
