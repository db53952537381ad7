package views

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
)

func (f *lossFinder) checkOwnership(payload events.Payload) bool {
	switch data := payload.(type) {
	case events.OwnerRemoved:
		if f.survives(data.Resource) {
			f.add(lostOwner, "%s no longer owns %s", f.team(data.Team), f.resource(data.Resource))
		}
	case events.TeamDeleted:
		for resource := range f.before.State.ResourcesOf.In(data.Team).All() {
			if f.before.State.Ownership.Get(resource).OwnedBy(data.Team) {
				f.add(lostOwner, "%s no longer owns %s", f.team(data.Team), f.resource(resource))
			}
		}
	case events.ShareWithdrawn:
		if f.survives(data.Resource) {
			f.add(lostRight, "%s loses its share of %s", f.team(data.Team), f.resource(data.Resource))
		}
	case events.ResourceShared:
		if was := f.before.State.Ownership.Get(data.Resource).SharedWith(data.Team); isDowngrade(authz.ShareLevels(), was, data.Level) {
			f.add(lostRight, "the share of %s in %s goes from %s to %s", f.team(data.Team), f.resource(data.Resource), was, data.Level)
		}
	case events.AccountTransferred:
		f.add(lostOwner, "%s no longer owns the account, and only %s can undo that", f.user(data.From), f.user(data.To))
	case events.AccountUpdated:
		if f.after.State.Account.RoutingOnly() && !f.before.State.Account.RoutingOnly() {
			f.add(lostOwner, "teams lose all owners, shares, grants and team roles, and going back does not restore them")
		}
	default:
		return false
	}
	return true
}

func (f *lossFinder) survives(id events.ResourceID) bool {
	resource := f.after.State.Resource(id)
	return resource != nil && !resource.Deleted
}

// isDowngrade reports whether to comes before from, in a list that runs from lowest to highest.
func isDowngrade[T comparable](order []T, from, to T) bool {
	return slices.Contains(order, to) && slices.Index(order, to) < slices.Index(order, from)
}

func (f *lossFinder) checkRights(payload events.Payload) bool {
	switch data := payload.(type) {
	case events.UserUpdated:
		f.checkBaseRole(data)
	case events.MemberRoleChanged:
		f.checkTeamRole(data)
	case events.PermissionRevoked:
		f.add(lostRight, "the members of %s lose %s", f.team(data.Team), data.Permission)
	case events.RoleUpdated:
		f.checkCustomRole(data.Role, data.Permissions)
	case events.RoleDeleted:
		f.checkCustomRole(data.Role, nil)
	case events.TeamUpdated:
		if was := f.before.State.Teams.Live(data.Team); was != nil && was.ResourceSharing != data.ResourceSharing && data.ResourceSharing == events.SharingAdmins {
			f.add(lostRight, "only the admins of %s keep what is shared with it", f.team(data.Team))
		}
	case events.TokenRevoked:
		f.add(lostRight, "a token of %s stops working", f.user(data.User))
	case events.LinkRevoked:
		f.add(lostRight, "a link of %s stops working", f.user(data.User))
	case events.SourceKeyReplaced:
		f.add(lostPage, "alerts with the current key of %s are refused", f.resource(events.ResourceID(data.Source)))
	default:
		return false
	}
	return true
}

func (f *lossFinder) checkBaseRole(updated events.UserUpdated) {
	was := f.before.State.Users.Live(updated.User)
	if was == nil {
		return
	}
	if isDowngrade(authz.BaseRoles(), was.Role, updated.Role) {
		f.add(lostRight, "%s goes from %s to %s", f.user(was.ID), was.Role, updated.Role)
	}
	for _, role := range f.before.roleSlugs(missing(was.CustomRoles, updated.CustomRoles)) {
		f.add(lostRight, "%s loses the role %s", f.user(was.ID), role)
	}
}

func (f *lossFinder) checkTeamRole(changed events.MemberRoleChanged) {
	was := f.before.State.Members.In(changed.Team).Get(changed.User)
	if isDowngrade(authz.TeamRoles(), was.Role, changed.Role) {
		f.add(lostRight, "%s goes from %s to %s in %s", f.user(changed.User), was.Role, changed.Role, f.team(changed.Team))
		if changed.Role == events.RoleStakeholder {
			f.add(lostPage, "%s stops being paged for %s", f.user(changed.User), f.team(changed.Team))
		}
	}
	for _, role := range f.before.roleSlugs(missing(was.CustomRoles, changed.CustomRoles)) {
		f.add(lostRight, "%s loses the role %s in %s", f.user(changed.User), role, f.team(changed.Team))
	}
}

func (f *lossFinder) checkCustomRole(id events.RoleID, kept []events.Permission) {
	if was := f.before.State.Roles.Live(id); was != nil {
		for _, permission := range missing(was.Permissions, kept) {
			f.add(lostRight, "whoever has the role %s loses %s", was.Slug, permission)
		}
	}
}

func (f *lossFinder) checkPrivacy(payload events.Payload) bool {
	switch data := payload.(type) {
	case events.TeamUpdated:
		f.checkTeamPrivacy(data.Team)
	case events.OwnerAdded:
		f.checkNewAccess(data.Tie)
	case events.ResourceShared:
		f.checkNewAccess(data.Tie)
	case events.OwnerRemoved:
		f.checkResourcePrivacy(data.Resource)
	case events.MemberAdded:
		f.checkUserPrivacy(data.User)
		if was := f.before.State.Teams.Live(data.Team); was != nil && was.Private() && !authz.Of(f.before.State, data.User).SeesTeam(data.Team) {
			f.add(lostPrivacy, "%s will see the private team %s, and what it owns", f.user(data.User), f.team(data.Team))
		}
	case events.MemberRemoved:
		f.checkUserPrivacy(data.User)
	case events.JoinRequested:
		if f.before.State.PrivateUser(data.User) {
			f.add(lostPrivacy, "those who answer requests to join %s will see the name of %s, who is private", f.team(data.Team), f.user(data.User))
		}
	case events.StatusPageUpdated:
		f.checkStatusPage(data.Page)
	default:
		return false
	}
	return true
}

func (f *lossFinder) checkTeamPrivacy(id events.TeamID) {
	was, is := f.before.State.Teams.Live(id), f.after.State.Teams.Live(id)
	switch {
	case was == nil || is == nil || was.Private() == is.Private():
		return
	case is.Private():
		f.add(lostRight, "only its members and admins will see %s, and what it owns", f.team(id))
		return
	}
	f.add(lostPrivacy, "everyone will see %s and its members", f.team(id))
	for resource := range f.before.State.ResourcesOf.In(id).All() {
		f.checkResourcePrivacy(resource)
	}
	for user, member := range f.before.State.Members.In(id).All() {
		f.checkUserPrivacy(user)
		if now := f.after.State.Members.In(id).Get(user).Role; isDowngrade(authz.TeamRoles(), now, member.Role) {
			f.add(lostPrivacy, "%s goes from %s to %s in %s, since no role in a public team is below the base role", f.user(user), member.Role, now, f.team(id))
		}
	}
}

// checkNewAccess finds the losses that a new owner or share causes.
func (f *lossFinder) checkNewAccess(tie events.Tie) {
	was := f.before.State.Ownership.Get(tie.Resource)
	private := f.before.State.PrivateResource(tie.Resource)
	switch {
	case !f.after.State.PrivateResource(tie.Resource):
	case !private:
		f.add(lostRight, "%s becomes private", f.resource(tie.Resource))
	case !was.OwnedBy(tie.Team) && was.SharedWith(tie.Team) == "":
		f.add(lostPrivacy, "the members of %s will see %s, which is private", f.team(tie.Team), f.resource(tie.Resource))
	}
}

func (f *lossFinder) checkResourcePrivacy(id events.ResourceID) {
	if !f.before.State.PrivateResource(id) || f.after.State.PrivateResource(id) {
		return
	}
	if f.after.State.Sources.Live(events.SourceID(id)) != nil {
		f.add(lostPrivacy, "everyone will see %s, and all its past alerts", f.resource(id))
	} else {
		f.add(lostPrivacy, "everyone will see %s", f.resource(id))
	}
}

func (f *lossFinder) checkUserPrivacy(id events.UserID) {
	if f.before.State.PrivateUser(id) && !f.after.State.PrivateUser(id) && f.after.State.Users.Live(id) != nil {
		f.add(lostPrivacy, "everyone will see the user %s", f.user(id))
	}
}

func (f *lossFinder) checkStatusPage(id events.StatusPageID) {
	was, is := f.before.State.StatusPages.Live(id), f.after.State.StatusPages.Live(id)
	name := f.resource(events.ResourceID(id))
	public := is != nil && is.Public
	switch {
	case was == nil:
	case !was.Public && public:
		f.add(lostPrivacy, "anyone will be able to read %s, without signing in", name)
	case was.Public && (!public || is.Slug != was.Slug):
		f.add(lostRight, "the public address of %s stops working", name)
	}
}
