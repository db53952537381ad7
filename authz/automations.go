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

// AutomationReadsSaved reports whether an automation may use the values that another has saved. They need an owner in common. If neither
// has owners, they need the same author, or two admins. Otherwise someone could read another's tickets, or choose which ticket the other's automation closes.
func AutomationReadsSaved(state *projections.State, reader, saver events.AutomationID) bool {
	own, other := state.Ownership.Get(events.ResourceID(reader)), state.Ownership.Get(events.ResourceID(saver))
	if len(own.Owners)+len(other.Owners) > 0 {
		return slices.ContainsFunc(own.Owners, other.OwnedBy)
	}
	// An admin who has left still counts, so that their automations go on.
	byAdmin := func(author events.UserID) bool { return Access{user: state.Users.Get(author)}.isAdmin() }
	first, second := state.Automations.Get(reader).Author, state.Automations.Get(saver).Author
	return first == second || byAdmin(first) && byAdmin(second)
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
	owners := a.state.Ownership.Get(id).Owners
	if len(owners) == 0 && !a.is(automation.Author) {
		return deny("this automation has no owner, and uses its author's credentials, so only they or an admin can change it")
	}
	for _, owner := range owners {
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
