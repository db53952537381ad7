package commands

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
)

// AcceptDataLoss records a loss, and repeats the lost events that had removed access.
// It returns the IDs of the lost events that are in effect again. A person must review the others.
func (tx *Tx) AcceptDataLoss(record events.DataLossAccepted, lost []events.Event) (inEffect []events.EventID) {
	tx.emit(record)
	for i, e := range lost {
		if !restoredLater(e.Data, lost[i+1:]) && tx.removeAgain(e.Data) {
			inEffect = append(inEffect, e.ID)
		}
	}
	return inEffect
}

func restoredLater(removal events.Payload, later []events.Event) bool {
	switch removal := removal.(type) {
	case events.MemberRemoved:
		return slices.ContainsFunc(later, func(e events.Event) bool {
			added, ok := e.Data.(events.MemberAdded)
			return ok && added.Team == removal.Team && added.User == removal.User
		})
	case events.PermissionRevoked:
		return slices.ContainsFunc(later, func(e events.Event) bool { return e.Data == events.PermissionGranted(removal) })
	case events.UserUpdated:
		return slices.ContainsFunc(later, func(e events.Event) bool {
			updated, ok := e.Data.(events.UserUpdated)
			return ok && updated.User == removal.User
		})
	case events.MemberRoleChanged:
		return slices.ContainsFunc(later, func(e events.Event) bool {
			changed, ok := e.Data.(events.MemberRoleChanged)
			return ok && changed.Team == removal.Team && changed.User == removal.User
		})
	}
	return false
}

// removeAgain repeats a lost removal, and reports whether the event is fully in effect afterwards.
func (tx *Tx) removeAgain(data events.Payload) bool {
	switch data := data.(type) {
	case events.UserDeleted:
		user := tx.State.Users.Live(data.User)
		if user != nil && user.Role == events.RoleOwner {
			return false // The transfer before it is lost too.
		}
		if user != nil {
			teams := tx.State.TeamsOf.In(user.ID).Keys()
			tx.emit(data)
			tx.router.UserDeleted(user.ID, teams)
		}
	case events.MemberRemoved:
		if tx.State.IsMember(data.Team, data.User) {
			tx.emit(data)
			tx.router.MembershipChanged(data.Team, data.User)
		}
	case events.PermissionRevoked:
		if team := tx.State.Teams.Live(data.Team); team != nil && slices.Contains(team.Grants, data.Permission) {
			tx.emit(data)
			tx.permissionsChanged(data.Permission)
		}
	case events.RoleDeleted:
		if role := tx.State.Roles.Live(data.Role); role != nil {
			tx.emit(data)
			tx.permissionsChanged(role.Permissions...)
		}
	case events.SourceDeleted:
		if tx.State.Sources.Live(data.Source) != nil {
			tx.emit(data)
			tx.router.SourceChanged(data.Source)
		}
	case events.ContactDeleted:
		if _, exists := tx.State.Contact(data.Holder, data.Contact); exists {
			tx.emit(data)
			tx.router.ContactsChanged(data.Holder)
		}
	default:
		// A person must still review the rest of such a change.
		tx.demoteAgain(data)
		return false
	}
	return true
}

// demoteAgain removes the roles that a lost change had removed. It never adds a role.
func (tx *Tx) demoteAgain(data events.Payload) {
	switch data := data.(type) {
	case events.UserUpdated:
		user := tx.State.Users.Live(data.User)
		if user == nil || user.Role == events.RoleOwner {
			return
		}
		profile := user.Profile
		profile.Role = lesserRole(user.Role, data.Role)
		profile.CustomRoles = inBoth(user.CustomRoles, data.CustomRoles)
		if profile.Role != user.Role || len(profile.CustomRoles) < len(user.CustomRoles) {
			tx.emit(events.UserUpdated{User: user.ID, Profile: profile})
			tx.fitUser(user.ID)
			tx.router.UserChanged(user.ID)
		}
	case events.MemberRoleChanged:
		if !tx.State.IsMember(data.Team, data.User) {
			return
		}
		was := tx.State.Members.In(data.Team).Get(data.User).TeamRole
		role := events.TeamRole{Role: lesserRole(was.Role, data.Role), CustomRoles: inBoth(was.CustomRoles, data.CustomRoles)}
		role = authz.Fit(tx.State, tx.State.Teams.Get(data.Team), tx.State.Users.Get(data.User).Role, role)
		if role.Role != was.Role || len(role.CustomRoles) < len(was.CustomRoles) {
			tx.emit(events.MemberRoleChanged{Team: data.Team, User: data.User, TeamRole: role, Was: was.Role})
			tx.router.MembershipChanged(data.Team, data.User)
		}
	}
}

func lesserRole(a, b events.Role) events.Role {
	if len(authz.PermissionsOf(b)) < len(authz.PermissionsOf(a)) {
		return b
	}
	return a
}

func inBoth(a, b []events.RoleID) []events.RoleID {
	return slices.DeleteFunc(slices.Clone(a), func(id events.RoleID) bool { return !slices.Contains(b, id) })
}
