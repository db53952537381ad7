package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// SeesAlert reports whether the actor may open the alert. Nobody is sent one that they may not.
func (a Access) SeesAlert(alert *projections.Alert) bool {
	switch {
	case a.actor.Type == events.ActorSource:
		return alert.Source == a.actor.Source()
	case a.user == nil || a.user.Role == events.RoleStakeholder:
		return false
	case a.isAdmin() || a.is(alert.Author) || alert.Source != "" && a.Can(AlertsRead):
		return true
	}
	return slices.ContainsFunc(alert.AllTargets(), func(target events.Target) bool {
		return target == a.user.ID.Target() || a.state.IsMember(events.TeamID(target.ID), a.user.ID)
	})
}

// AlertScope returns the same rule as SeesAlert, in the form that the read models can filter by.
func (a Access) AlertScope() projections.Scope {
	if a.user == nil || a.user.Role == events.RoleStakeholder {
		return projections.Scope{}
	}
	scope := projections.Scope{Everything: a.isAdmin(), AnySource: a.Can(AlertsRead), Audiences: []string{string(a.user.ID)}}
	for team := range a.state.TeamsOf.In(a.user.ID).All() {
		scope.Audiences = append(scope.Audiences, string(team))
	}
	return scope
}

// RequireActsOn allows acting on an alert that the actor can see. A guest sees one only as its
// recipient, and whoever is paged must be able to acknowledge.
func (a Access) RequireActsOn(*projections.Alert) error {
	if a.user != nil && a.user.Role == events.RoleGuest {
		return nil
	}
	return a.Require(AlertsWrite)
}

// RequireSends allows a source to send its own alerts, and whoever may act on alerts to page by hand.
func (a Access) RequireSends(source events.SourceID) error {
	if a.actor.Type != events.ActorSource {
		return a.Require(AlertsWrite)
	}
	if source != a.actor.Source() {
		return deny("a source's key can only send that source's alerts")
	}
	return nil
}

// MayTarget reports whether the actor may name the target in an alert. A source may name any.
func (a Access) MayTarget(target events.Target) bool {
	return a.actor.Type == events.ActorSource || a.SeesTarget(target)
}
