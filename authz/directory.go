package authz

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// SeesUser reports whether the actor may know of the user.
func (a Access) SeesUser(id events.UserID) bool { return a.is(id) || a.Can(UsersRead) }

// SeesTeam reports whether the actor may know of the team.
func (a Access) SeesTeam(id events.TeamID) bool {
	return a.Can(TeamsRead) || a.user != nil && a.state.IsMember(id, a.user.ID)
}

// SeesResources reports whether the actor may know of sources and SLAs.
func (a Access) SeesResources() bool { return a.Can(ResourcesRead) }

// SeesTarget reports whether the actor may know of what the target refers to.
func (a Access) SeesTarget(target events.Target) bool {
	switch target.Type {
	case events.TargetTeam:
		return a.SeesTeam(events.TeamID(target.ID))
	case events.TargetUser:
		return a.SeesUser(events.UserID(target.ID))
	default:
		return a.SeesResources()
	}
}

// RequireManages allows people to manage their own profile, contacts and tokens, and admins those of
// others. The owner's are the owner's alone: whoever could make the owner a token would be the owner.
func (a Access) RequireManages(subject *projections.User) error {
	if a.is(subject.ID) {
		return nil
	}
	if err := a.Require(UsersWrite); err != nil {
		return err
	}
	if subject.Role == events.RoleOwner {
		return deny("only the owner can manage the owner's profile, contacts and tokens")
	}
	return nil
}

// RequireRemoves allows anyone to leave a team, and admins to remove others.
func (a Access) RequireRemoves(member events.UserID) error {
	if a.is(member) {
		return nil
	}
	return a.Require(TeamsWrite)
}
