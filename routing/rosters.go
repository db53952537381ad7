package routing

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
)

// MostInRoster limits how many of a team's members take turns. The earliest to join are chosen.
const MostInRoster = 1000

// updateRosters keeps the order of the remaining members, and puts new members last. So a change to a
// team causes a hand-over only if the person on call has left the team.
func (r Router) updateRosters(id events.ScheduleID) {
	schedule := r.state().Schedules.Get(id)
	plan := newRota(r.state(), schedule)
	for i, layer := range schedule.Layers {
		if layer.Team == "" {
			continue
		}
		old := plan.layers[i]
		members := r.rosterMembers(layer.Team)
		var roster events.Roster
		if len(old.Users) > 0 {
			roster.Turn = old.turnAt(readingAt(old.zone, r.draft.Now))
			place := old.userIndex(roster.Turn)
			roster.Users = slices.Concat(old.Users[place:], old.Users[:place])
		}
		roster.Users = slices.DeleteFunc(roster.Users, func(user events.UserID) bool { return !slices.Contains(members, user) })
		if stayed := len(roster.Users); stayed != len(old.Users) || stayed != len(members) {
			roster.Users = union(roster.Users, members...)
			r.emit(events.RosterChanged{Schedule: id, Layer: i + 1, Roster: roster})
		}
	}
}

// rosterMembers returns the members whom a team's alerts can reach, in the order that they joined.
func (r Router) rosterMembers(team events.TeamID) []events.UserID {
	members := r.state().Members.In(team)
	users := slices.DeleteFunc(members.Keys(), func(user events.UserID) bool { return !authz.SureRecipient(r.state(), team, user) })
	slices.SortStableFunc(users, func(a, b events.UserID) int { return members.Get(a).JoinedAt.Compare(members.Get(b).JoinedAt) })
	return users[:min(len(users), MostInRoster)]
}
