package authz

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// MayCover reports whether a user can be given someone else's shifts without the right to edit the schedule. They must take turns on it
// already, or be allowed to put themselves on it. Otherwise an absence would hand a private schedule's alerts to an outsider.
func MayCover(state *projections.State, schedule *projections.Schedule, id events.UserID) bool {
	cover := Of(state, id)
	if cover.user == nil || cover.isStakeholder() {
		return false
	}
	held := cover.overResource(events.ResourceID(schedule.ID))
	if held.has(OwnOverridesWrite) || held.has(OverridesWrite) {
		return true
	}
	for i, layer := range schedule.Layers {
		if slices.Contains(layer.Users, id) || slices.Contains(schedule.Rosters[i].Users, id) {
			return true
		}
	}
	return false
}

// RequireGivesAway allows giving a user's shifts on a schedule to someone who may cover them.
// People may do that with their own shifts, even on a schedule that they cannot see.
func (a Access) RequireGivesAway(schedule events.ScheduleID, user events.UserID) error {
	if a.is(user) {
		return a.denyUnless(a.scopes.has(OwnOverridesWrite) || a.scopes.has(OverridesWrite), OwnOverridesWrite, "")
	}
	// The schedule may be hidden from the actor, so the refusal does not name it.
	return a.denyUnless(a.overResource(events.ResourceID(schedule)).has(OverridesWrite), OverridesWrite, " over every schedule concerned")
}

// RequireRecordsAbsence allows recording or changing a user's absence, which moves their shifts on all their schedules.
func (a Access) RequireRecordsAbsence(user events.UserID) error {
	if a.is(user) {
		return a.RequireGivesAway("", user)
	}
	for schedule := range a.state.SchedulesOf.In(user.Party()).All() {
		if err := a.RequireGivesAway(schedule, user); err != nil {
			return err
		}
	}
	return a.denyUnless(a.anywhere().has(OverridesWrite), OverridesWrite, "")
}
