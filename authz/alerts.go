package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// A recipient can always see and acknowledge what they are paged for.
var (
	asRecipient = setOf(AlertsRead, AlertsWrite)
	asTeammate  = asRecipient | setOf(AlertsSubscribe)
)

// overAlert returns what the actor holds over one alert.
func (a Access) overAlert(alert *projections.Alert) (held set) {
	if a.user == nil {
		return 0
	}
	if slices.Contains(alert.Subscribers, a.user.ID) {
		held = setOf(AlertsRead)
	}
	switch {
	case a.isStakeholder():
	case a.isAdmin() || a.is(alert.Author) || slices.Contains(alert.OnCall, a.user.ID):
		held |= asRecipient
	default:
		if alert.Source != "" {
			held |= a.overResource(events.ResourceID(alert.Source))
		}
		for _, target := range alert.AllTargets() {
			held |= a.asTarget(target)
		}
		for _, team := range alert.Notify {
			held |= a.asTarget(team.Target())
		}
		held |= a.asPolicyOwner(alert.Policy())
		for _, followed := range alert.TeamPolicies {
			held |= a.asPolicyOwner(followed.Policy)
		}
	}
	return held & a.scopes
}

func (a Access) asPolicyOwner(policy events.PolicyID) (held set) {
	for _, owner := range a.state.Ownership.Get(events.ResourceID(policy)).Owners {
		held |= a.asMember(owner) & asTeammate
	}
	return held
}

func (a Access) asTarget(target events.Target) (held set) {
	if target == a.user.ID.Target() {
		return asRecipient
	}
	for team := range a.state.TeamsWithin(target, a.user.ID) {
		held |= a.throughTeam(team)
	}
	return held
}

// throughTeam returns what a member holds over the alerts that target their team. In a routing-only
// account, that is only what they hold account-wide.
func (a Access) throughTeam(team events.TeamID) set {
	if a.state.Account.RoutingOnly() {
		return a.accountWide() & asRecipient
	}
	return a.asMember(team) & asTeammate
}

// SureRecipient reports whether a user's membership of a team is, by itself, enough to be sent the team's alerts.
func SureRecipient(state *projections.State, team events.TeamID, user events.UserID) bool {
	return Of(state, user).throughTeam(team).has(AlertsRead)
}

// SeesAlert reports whether the actor may open the alert. Nobody is sent an alert that they may not open.
func (a Access) SeesAlert(alert *projections.Alert) bool {
	if a.actor.Type == events.ActorSource {
		return alert.Source == a.actor.Source()
	}
	a = a.unscoped()
	return alert.Source != "" && a.holdsOver(events.ResourceID(alert.Source), AlertsRead) || a.overAlert(alert).has(AlertsRead)
}

// AlertScope returns the same rule as SeesAlert, in the form that the read models can filter by.
func (a Access) AlertScope() projections.Scope {
	a = a.unscoped()
	if a.user == nil || a.isAdmin() {
		return projections.Scope{Everything: a.isAdmin()}
	}
	scope := projections.Scope{Audiences: []projections.Audience{projections.SubscriberAudience(a.user.ID)}}
	if a.isStakeholder() {
		return scope
	}
	scope.PublicSources = a.Can(AlertsRead)
	scope.Audiences = append(scope.Audiences, projections.TargetAudience(a.user.ID.Target()))
	for team := range a.state.TeamsOf.In(a.user.ID).All() {
		if a.throughTeam(team).has(AlertsRead) {
			scope.Audiences = append(scope.Audiences, a.state.TeamAudiences(team)...)
		}
		if a.asMember(team).has(AlertsRead) {
			scope.Owners = append(scope.Owners, team)
			scope.Audiences = append(scope.Audiences, a.state.PolicyAudiences(team)...)
		}
		if sharesApply(a.state.Teams.Get(team), a.roleIn(team).Role) {
			scope.SharedWith = append(scope.SharedWith, team)
		}
	}
	return scope
}

// RequireActsOn allows acting on an alert that the actor can see.
func (a Access) RequireActsOn(alert *projections.Alert) error {
	return a.denyUnless(a.overAlert(alert).has(AlertsWrite), AlertsWrite, " over this alert")
}

// RequireSubscribes allows people to subscribe to an alert that they can see. Anyone who may act on
// the alert may also subscribe others, which is how a stakeholder gets to see an alert.
func (a Access) RequireSubscribes(alert *projections.Alert, subscriber events.UserID) error {
	if !a.is(subscriber) {
		if err := a.RequireActsOn(alert); err != nil {
			return err
		}
		return a.requireSubset(a.overAlert(alert), setOf(AlertsRead), " over this alert")
	}
	return a.denyUnless((a.accountWide() | a.overAlert(alert)).has(AlertsSubscribe), AlertsSubscribe, "")
}

// RequireUnsubscribes allows anyone to end their own subscription. Ending another's takes the right to act on the alert.
func (a Access) RequireUnsubscribes(alert *projections.Alert, subscriber events.UserID) error {
	if a.is(subscriber) {
		return a.denyUnless(a.scopes.has(AlertsSubscribe), AlertsSubscribe, "")
	}
	return a.RequireActsOn(alert)
}

// RequirePages allows paging by hand, to whoever may act on alerts in any part of the account.
func (a Access) RequirePages() error {
	return a.denyUnless(a.Can(AlertsWrite) || a.anywhere().has(AlertsWrite), AlertsWrite, "")
}

// RequireReports allows reading reports, to anyone who holds that permission in any part of the account.
func (a Access) RequireReports() error {
	return a.denyUnless(a.Can(ReportsRead) || a.anywhere().has(ReportsRead), ReportsRead, "")
}

// MayTarget reports whether the actor may name the target in an alert. A source may name any target.
func (a Access) MayTarget(target events.Target) bool {
	if a.actor.Type == events.ActorSource {
		return true
	}
	isResource := target.Type != events.TargetTeam && target.Type != events.TargetUser
	return a.SeesTarget(target) && (!isResource || a.holdsOver(events.ResourceID(target.ID), AlertsWrite))
}

// RequireEditsComment allows only the author to change a comment. An admin may also delete it.
func (a Access) RequireEditsComment(comment projections.Comment, deleting bool) error {
	if a.is(comment.Author) || deleting && a.isAdmin() {
		return nil
	}
	return deny("only its author can change a comment, and only they or an admin can delete it")
}
