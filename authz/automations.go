package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// automationScope returns the alerts that an automation sees: those of public sources, and those that every responder of an owner sees.
// An automation whose owners have all been deleted sees nothing.
func automationScope(state *projections.State, id events.AutomationID) projections.Scope {
	owners := state.Ownership.Get(events.ResourceID(id)).Owners
	scope := projections.Scope{PublicSources: len(owners) == 0}
	for _, owner := range owners {
		team := state.Teams.Live(owner)
		if team == nil {
			continue
		}
		scope.PublicSources = true
		scope.Owners = append(scope.Owners, owner)
		scope.Audiences = slices.Concat(scope.Audiences, state.TeamAudiences(owner), state.PolicyAudiences(owner))
		if sharesApply(team, events.RoleResponder) {
			scope.SharedWith = append(scope.SharedWith, owner)
		}
	}
	return scope
}

// AutomationOrphaned reports whether all of an automation's owners have been deleted.
func AutomationOrphaned(state *projections.State, id events.AutomationID) bool {
	return !automationScope(state, id).PublicSources
}

// AutomationSeesAlert reports whether an automation may send an alert.
func AutomationSeesAlert(state *projections.State, id events.AutomationID, alert *projections.Alert) bool {
	return state.Admits(automationScope(state, id))(alert.Source, alert.Audiences())
}

// AutomationSeesSource reports whether an automation may name a source, and send all its alerts.
func AutomationSeesSource(state *projections.State, id events.AutomationID, source events.SourceID) bool {
	return state.Admits(automationScope(state, id))(source, nil)
}

// AutomationSeesUser reports whether an automation may name a user.
func AutomationSeesUser(state *projections.State, id events.AutomationID, user events.UserID) bool {
	isMember := func(team events.TeamID) bool { return state.IsMember(team, user) }
	return !state.PrivateUser(user) || slices.ContainsFunc(state.Ownership.Get(events.ResourceID(id)).Owners, isMember)
}

// AutomationReadsSaved reports whether an automation may use the values that another has saved. They need an owner in common, or
// no owners at all. Otherwise one team could read another's tickets, or choose which ticket the other's automation closes.
func AutomationReadsSaved(state *projections.State, reader, saver events.AutomationID) bool {
	own, other := state.Ownership.Get(events.ResourceID(reader)), state.Ownership.Get(events.ResourceID(saver))
	return len(own.Owners)+len(other.Owners) == 0 || slices.ContainsFunc(own.Owners, other.OwnedBy)
}

// RequireEditsAutomation allows changing an automation, and reading its URL. Whoever can change it can
// have its alerts sent anywhere, so they must be able to see every alert that it sees.
func (a Access) RequireEditsAutomation(automation *projections.Automation) error {
	id := events.ResourceID(automation.ID)
	if err := a.denyUnless(a.overResource(id).has(ResourcesWrite), ResourcesWrite, " over this automation"); err != nil {
		return err
	}
	if err := a.RequireReads(AlertsRead); err != nil || a.isAdmin() {
		return err
	}
	for _, owner := range a.state.Ownership.Get(id).Owners {
		if !a.asMember(owner).has(AlertsRead) {
			return deny("an automation sends its owners' alerts, so only an admin or a member of every team that owns it can change it")
		}
	}
	unreadable := func(source events.SourceID) bool { return !a.holdsOver(events.ResourceID(source), AlertsRead) }
	if !a.Can(AlertsRead) && (len(automation.Sources) == 0 || slices.ContainsFunc(automation.Sources, unreadable)) {
		return deny("you may not see every alert that this automation could send; limit it to sources whose alerts you may see")
	}
	return nil
}
