package authz

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// overResource returns what the actor holds over one resource: the permissions of their roles in its owners
// and of its shares, plus their account-wide permissions unless the resource is private.
func (a Access) overResource(id events.ResourceID) (held set) {
	if a.user == nil || a.isStakeholder() {
		return 0
	}
	ownership := a.state.Ownership.Get(id)
	for _, owner := range ownership.Owners {
		held |= a.asMember(owner)
	}
	for _, share := range ownership.Shares {
		if sharesApply(a.state.Teams.Get(share.Team), a.roleIn(share.Team).Role) {
			held |= shareLevels[share.Level] & a.scopes
		}
	}
	if a.isAdmin() || !a.state.PrivateResource(id) {
		held |= a.accountWide()
	}
	return held & overResources
}

// PermissionsOver lists what the actor may do with a resource.
func (a Access) PermissionsOver(id events.ResourceID) []events.Permission {
	return a.overResource(id).list()
}

// SeesResource reports whether the actor may know of the resource.
func (a Access) SeesResource(id events.ResourceID) bool {
	return a.unscoped().holdsOver(id, ResourcesRead) || a.seesAsStakeholder(id)
}

// holdsOver reports whether overResource has a permission. It tries the base role first, which needs no look-up of the actor's teams.
func (a Access) holdsOver(id events.ResourceID, permission events.Permission) bool {
	byBaseRole := a.user != nil && !a.isStakeholder() && (baseRoles[a.user.Role] & a.scopes).has(permission)
	if byBaseRole && !a.state.PrivateResource(id) {
		return true
	}
	return a.overResource(id).has(permission)
}

// unscoped returns the rights of the actor's user, whatever their token.
func (a Access) unscoped() Access {
	if a.user != nil {
		a.scopes = everything
	}
	return a
}

// RequireOver checks that the actor holds a permission over a resource.
func (a Access) RequireOver(resource *projections.Resource, permission events.Permission) error {
	return a.denyUnless(a.overResource(resource.ID).has(permission), permission, " over this "+resource.Kind.Noun)
}

// writesIn reports whether the actor has a write role in the team, or may change any ownership.
func (a Access) writesIn(team events.TeamID) bool {
	return a.asMember(team).has(ResourcesWrite) || a.Can(OwnershipWrite)
}

// RequireCreates allows creating a resource with these owners, which the actor can see.
func (a Access) RequireCreates(kind projections.Kind, owners []*projections.Team) error {
	for _, team := range owners {
		if !a.writesIn(team.ID) {
			return deny("making #%s an owner needs a write role (user or admin) in it", team.Slug)
		}
	}
	if len(owners) == 0 && !a.Can(ResourcesWrite) && a.anywhere().has(ResourcesWrite) {
		return deny("you can write only through a team, so name it as an owner of the new %s", kind.Noun)
	}
	return a.denyUnless(len(owners) > 0 && a.scopes.has(ResourcesWrite) || a.Can(ResourcesWrite), ResourcesWrite, "")
}

// RequireChangesOwner allows adding or removing an owner that the actor can see. Either change can give
// others full access to the resource, so the actor needs every permission over it.
func (a Access) RequireChangesOwner(resource *projections.Resource, team *projections.Team) error {
	if err := a.RequireOver(resource, ResourcesWrite); err != nil {
		return err
	}
	if !a.writesIn(team.ID) {
		return deny("adding or removing #%s as an owner also needs a write role (user or admin) in it", team.Slug)
	}
	return a.requireSubset(a.overResource(resource.ID), overResources, " over this "+resource.Kind.Noun)
}

// RequireDeletes allows deleting a resource, which removes every owner.
func (a Access) RequireDeletes(resource *projections.Resource) error {
	if err := a.RequireOver(resource, ResourcesWrite); err != nil {
		return err
	}
	for _, owner := range a.state.Ownership.Get(resource.ID).Owners {
		switch {
		case a.writesIn(owner):
		case a.SeesTeam(owner):
			return deny("deleting this %s also needs a write role in #%s", resource.Kind.Noun, a.state.Teams.Get(owner).Slug)
		default:
			return deny("deleting this %s also needs a write role in every team that owns it", resource.Kind.Noun)
		}
	}
	return nil
}

// RequireOverrides allows putting someone on a schedule, or taking their override away.
func (a Access) RequireOverrides(schedule *projections.Resource, user events.UserID) error {
	if a.is(user) && !a.overResource(schedule.ID).has(OverridesWrite) {
		return a.RequireOver(schedule, OwnOverridesWrite)
	}
	return a.RequireOver(schedule, OverridesWrite)
}

// RequireShares allows sharing a resource at a level.
func (a Access) RequireShares(resource *projections.Resource, level events.ShareLevel) error {
	if err := a.RequireOver(resource, ResourcesWrite); err != nil {
		return err
	}
	return a.requireSubset(a.overResource(resource.ID), shareLevels[level], " over this "+resource.Kind.Noun)
}
