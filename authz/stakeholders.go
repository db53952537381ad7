package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Services, incidents and status pages are seen more widely than other resources, since they are for those who are only told.

// watches reports whether the actor sees one of those without holding any permission over it.
func (a Access) watches(id events.ResourceID) bool {
	if a.user == nil {
		return false
	}
	if a.state.Incidents.ByID.Has(events.IncidentID(id)) {
		return a.subscribedTo(id) || a.hearsFromAround(id)
	}
	page := a.state.StatusPages.Get(events.StatusPageID(id))
	return page != nil && page.Public || (page != nil || a.state.Services.ByID.Has(events.ServiceID(id))) && a.inTeamOf(id)
}

// inTeamOf reports whether one of the actor's teams owns the resource, or gives them a share of it.
func (a Access) inTeamOf(id events.ResourceID) bool {
	ownership := a.state.Ownership.Get(id)
	return slices.ContainsFunc(ownership.Owners, func(team events.TeamID) bool { return a.roleIn(team).Role != "" }) ||
		slices.ContainsFunc(ownership.Shares, func(share projections.Share) bool {
			return benefits(a.state.Teams.Get(share.Team), a.roleIn(share.Team).Role)
		})
}

// subscribedTo counts a team's subscription only where teams give access.
func (a Access) subscribedTo(id events.ResourceID) bool {
	return slices.ContainsFunc(a.state.Subscribers.Get(id), func(subscriber events.Target) bool {
		return subscriber == a.user.ID.Target() || a.roleIn(events.TeamID(subscriber.ID)).Role != ""
	})
}

// hearsFromAround passes a subscription on to what a service or a page shows, which never includes what is private to others.
func (a Access) hearsFromAround(id events.ResourceID) bool {
	return (!a.state.PrivateResource(id) || a.inTeamOf(id)) &&
		slices.ContainsFunc(a.state.Around(id), func(around events.ResourceID) bool { return a.subscribedTo(around) && a.SeesResource(around) })
}

// Hears reports whether a subscriber may be told of a service or an incident.
func Hears(state *projections.State, to events.Holder, id events.ResourceID) bool {
	if to.Team != "" {
		return !state.PrivateResource(id) || state.ResourcesOf.In(to.Team).Has(id) ||
			state.Incidents.ByID.Has(events.IncidentID(id)) && slices.Contains(state.Subscribers.Get(id), to.Team.Target())
	}
	a := Of(state, to.User)
	return a.user != nil && (a.SeesResource(id) || a.hearsFromAround(id))
}

// ShownOnPage reports whether a status page that the actor sees shows them one of its services or incidents.
func (a Access) ShownOnPage(id events.ResourceID) bool {
	return !a.state.PrivateResource(id) || a.SeesResource(id)
}

// Public returns the rights of someone who has shown no credential.
func Public(state *projections.State) Access { return Access{state: state} }

// RequireChangesSubscription allows people to manage their own subscription to what they see, and
// whoever may use a resource to manage anyone's.
func (a Access) RequireChangesSubscription(resource *projections.Resource, subscriber events.Target, ending bool) error {
	if !a.is(events.UserID(subscriber.ID)) {
		if err := a.RequireOver(resource, AlertsWrite); err != nil || ending {
			return err
		}
		return a.holds(a.over(resource.ID), setOf(ResourcesRead), " over this "+resource.Kind.Noun)
	}
	return a.need((a.anywhere()|a.over(resource.ID)).has(AlertsSubscribe) || ending && a.scopes.has(AlertsSubscribe), AlertsSubscribe, "")
}

// RequireOpensIncident allows whoever may act on alerts to open an incident: in each of its owners, or with none throughout the account.
func (a Access) RequireOpensIncident(owners []*projections.Team) error {
	for _, team := range owners {
		if err := a.RequireIn(team, AlertsWrite); err != nil {
			return err
		}
	}
	if len(owners) > 0 {
		return nil
	}
	return a.Require(AlertsWrite)
}
