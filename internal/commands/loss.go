package commands

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// AcceptDataLoss records a loss, and takes away again the access that the lost events had taken away.
// It returns those of them that have their effect now. The others are for a person to judge.
func (tx *Tx) AcceptDataLoss(record events.DataLossAccepted, lost []events.Event) (inEffect []events.EventID) {
	tx.emit(record)
	for i, e := range lost {
		if !givenBack(e.Data, lost[i+1:]) && tx.removeAgain(e.Data) {
			inEffect = append(inEffect, e.ID)
		}
	}
	return inEffect
}

func givenBack(removal events.Payload, later []events.Event) bool {
	switch removal := removal.(type) {
	case events.MemberRemoved:
		return slices.ContainsFunc(later, func(e events.Event) bool {
			added, ok := e.Data.(events.MemberAdded)
			return ok && added.Team == removal.Team && added.User == removal.User
		})
	case events.PermissionRevoked:
		return slices.ContainsFunc(later, func(e events.Event) bool { return e.Data == events.PermissionGranted(removal) })
	}
	return false
}

// removeAgain reports whether the event is a removal that holds afterwards.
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
	default:
		return false
	}
	return true
}
