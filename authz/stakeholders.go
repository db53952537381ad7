package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Services, incidents and status pages are more widely visible than other resources, since they are meant for stakeholders.

// seesAsStakeholder reports whether the actor sees a service, an incident or a status page without holding any permission over it.
func (a Access) seesAsStakeholder(id events.ResourceID) bool {
	if a.user == nil {
		return false
	}
	if a.state.Incidents.ByID.Has(events.IncidentID(id)) {
		return a.subscribedTo(id) || a.subscribedIndirectly(id)
	}
	page := a.state.StatusPages.Get(events.StatusPageID(id))
	if page != nil && page.Public {
		return true
	}
	return (page != nil || a.state.Services.ByID.Has(events.ServiceID(id))) && a.inTeamOf(id)
}

// inTeamOf reports whether one of the actor's teams owns the resource, or gives them a share of it.
func (a Access) inTeamOf(id events.ResourceID) bool {
	ownership := a.state.Ownership.Get(id)
	return slices.ContainsFunc(ownership.Owners, func(team events.TeamID) bool { return a.roleIn(team).Role != "" }) ||
		slices.ContainsFunc(ownership.Shares, func(share projections.Share) bool {
			return sharesApply(a.state.Teams.Get(share.Team), a.roleIn(share.Team).Role)
		})
}

// subscribedTo reports whether the actor or one of their teams subscribes to a resource. Teams do not count in a routing-only account.
func (a Access) subscribedTo(id events.ResourceID) bool {
	return slices.ContainsFunc(a.state.Subscribers.Get(id), func(subscriber events.Target) bool {
		return subscriber == a.user.ID.Target() || a.roleIn(events.TeamID(subscriber.ID)).Role != ""
	})
}

// subscribedIndirectly reports whether the actor subscribes to a service or a page that shows the resource. Other teams' private resources are excluded.
func (a Access) subscribedIndirectly(id events.ResourceID) bool {
	return (!a.state.PrivateResource(id) || a.inTeamOf(id)) &&
		slices.ContainsFunc(a.state.Around(id), func(around events.ResourceID) bool { return a.subscribedTo(around) && a.SeesResource(around) })
}

// Hears reports whether a subscriber may be notified about a service or an incident.
func Hears(state *projections.State, to events.Holder, id events.ResourceID) bool {
	if to.Team != "" {
		return !state.PrivateResource(id) || state.ResourcesOf.In(to.Team).Has(id) ||
			state.Incidents.ByID.Has(events.IncidentID(id)) && slices.Contains(state.Subscribers.Get(id), to.Team.Target())
	}
	a := Of(state, to.User)
	return a.user != nil && (a.SeesResource(id) || a.subscribedIndirectly(id))
}

// ShownOnPage reports whether a status page that the actor sees shows them one of its services or incidents.
func (a Access) ShownOnPage(id events.ResourceID) bool {
	return !a.state.PrivateResource(id) || a.SeesResource(id)
}

// Public returns the rights of someone who has presented no credential.
func Public(state *projections.State) Access { return Access{state: state} }

// RequireChangesSubscription allows people to manage their own subscription to what they see, and
// whoever may use a resource to manage anyone's.
func (a Access) RequireChangesSubscription(resource *projections.Resource, subscriber events.Target, ending bool) error {
	if !a.is(events.UserID(subscriber.ID)) {
		if err := a.RequireOver(resource, AlertsWrite); err != nil || ending {
			return err
		}
		return a.requireSubset(a.overResource(resource.ID), setOf(ResourcesRead), " over this "+resource.Kind.Noun)
	}
	return a.denyUnless((a.anywhere()|a.overResource(resource.ID)).has(AlertsSubscribe) || ending && a.scopes.has(AlertsSubscribe), AlertsSubscribe, "")
}

// RequireOpensIncident requires the right to act on alerts in each of the incident's owners, or account-wide if it has no owner.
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
