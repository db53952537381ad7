package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const (
	// One event records at most maxRecorded shifts, none older than maxPast.
	maxRecorded = 1000
	maxPast     = 3 * 366 * day
	// MostInRoster limits how many of a team's members take turns. The earliest to join are chosen.
	MostInRoster = 1000
)

// ScheduleCreated records the shifts that a new schedule's layers give up to now, and plans its first hand-over.
func (r Router) ScheduleCreated(id events.ScheduleID) {
	r.updateRosters(id)
	r.recordShifts(id, r.draft.Now.Add(-maxPast))
	r.planHandOver(id)
	r.handedOver(id, "", events.ReasonShiftEnded)
}

// HandOverIfDue records the hand-overs that are due. Call it before changing a schedule, so that the change does not rewrite the past.
func (r Router) HandOverIfDue(id events.ScheduleID) {
	if schedule := r.state().Schedules.Live(id); schedule != nil && r.passed(schedule.HandOverAt) {
		r.recordShifts(id, schedule.HandOverAt)
		r.planHandOver(id)
		r.handedOver(id, schedule.Shift.User, events.ReasonShiftEnded)
		r.announceShiftEnded(events.Topic{Resource: events.ResourceID(id), Planned: true}, schedule.Shift)
	}
}

// ScheduleChanged hands over at once if a change has put someone else on call.
func (r Router) ScheduleChanged(id events.ScheduleID) { r.replan(id, events.ReasonShiftEnded) }

func (r Router) replan(id events.ScheduleID, reason events.Reason) {
	was := r.state().Schedules.Get(id).Shift
	r.updateRosters(id)
	r.planHandOver(id)
	r.handedOver(id, was.User, reason)
	r.announceShiftEnded(events.Topic{Resource: events.ResourceID(id)}, was)
}

// announceShiftEnded notifies the previous person on call, if they are no longer on call.
func (r Router) announceShiftEnded(topic events.Topic, was events.ShiftStart) {
	id := events.ScheduleID(topic.Resource)
	takenOff := r.state().Users.Live(was.User) != nil && r.state().OnCall(id) != was.User
	// A command of several steps can put someone on call and take them off again.
	wasOnCall := was.At.Before(r.draft.Now) || r.draft.Base().OnCall(id) == was.User
	// An older node would take the message for a service's status.
	if takenOff && wasOnCall && r.settings.Upgraded() {
		r.announce(events.MessageShiftEnded, topic, []events.Target{was.User.Target()})
	}
}

// replanFor updates the schedules that include a user or a team that has changed.
func (r Router) replanFor(party events.Party, reason events.Reason) {
	for _, id := range r.state().SchedulesOf.In(party).Keys() {
		r.HandOverIfDue(id)
		r.replan(id, reason)
	}
}

// ScheduleDeleted ends the current shift, and takes the person on call off the schedule's alerts.
func (r Router) ScheduleDeleted(id events.ScheduleID) {
	if was := r.state().Schedules.Get(id).Shift; was.User != "" {
		r.emit(events.HandedOver{Schedule: id, Shifts: []events.ShiftStart{{At: r.draft.Now}}})
		r.handedOver(id, was.User, events.ReasonScheduleDeleted)
		r.announceShiftEnded(events.Topic{Resource: events.ResourceID(id)}, was)
	}
}

func (r Router) endOverridesOf(user events.UserID) {
	for _, id := range r.state().SchedulesOf.In(user.Party()).Keys() {
		r.HandOverIfDue(id)
		for _, override := range r.state().Schedules.Get(id).Overrides {
			if override.User == user {
				r.emit(events.OverrideDeleted{Schedule: id, Override: override.ID})
			}
		}
		r.replan(id, events.ReasonUserDeleted)
	}
}

// recordShifts records the shifts that have begun since a time. If there are too many, it records only the latest.
func (r Router) recordShifts(id events.ScheduleID, since time.Time) {
	plan := newRota(r.state(), r.state().Schedules.Get(id))
	now := r.draft.Now
	for back := min(now.Sub(since), maxPast); ; back /= 2 {
		starts, ok := plan.starts(span{now.Add(-back), now.Add(time.Nanosecond)}, maxRecorded)
		if len(starts) > 0 {
			r.emit(events.HandedOver{Schedule: id, Shifts: starts})
		}
		if ok {
			return
		}
	}
}

// planHandOver brings the state in line with the rota: who is on call now, and when their shift ends.
func (r Router) planHandOver(id events.ScheduleID) {
	schedule := r.state().Schedules.Get(id)
	now := r.scheduleTime(schedule)
	found, whole := newRota(r.state(), schedule).shiftAt(now)
	if start := found.start(now); start.User != schedule.Shift.User || start.Override != schedule.Shift.Override {
		r.emit(events.HandedOver{Schedule: id, Shifts: []events.ShiftStart{start}})
	}
	if !whole.end.Before(forever) {
		whole.end = time.Time{}
	}
	if !whole.end.Equal(schedule.HandOverAt) {
		r.emit(events.HandOverPlanned{Schedule: id, At: whole.end})
	}
}

// scheduleTime returns the current time, but never a time before the current shift: a clock that steps back must not undo a hand-over.
func (r Router) scheduleTime(schedule *projections.Schedule) time.Time {
	return latest(r.draft.Now, schedule.Shift.At)
}

// handedOver moves the schedule's alerts to the person now on call, and notifies them of their shift.
func (r Router) handedOver(id events.ScheduleID, was events.UserID, reason events.Reason) {
	user := r.state().OnCall(id)
	if user == was {
		return
	}
	for _, alert := range r.state().AlertsAt.In(string(id)).Keys() {
		for _, concerned := range [...]events.UserID{was, user} {
			if concerned != "" {
				r.review(alert, events.Holder{User: concerned}, reason)
			}
		}
		r.checkRoutable(alert)
	}
	r.announce(events.MessageShiftStarted, events.Topic{Resource: events.ResourceID(id)}, []events.Target{id.Target()})
}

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
			roster.Turn = old.turnAt(readingAt(plan.zone, r.draft.Now))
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

// grantOnCallAccess lets someone see an alert that reaches them through a schedule.
func (r Router) grantOnCallAccess(id events.AlertID, to destination) {
	for _, path := range to.via {
		if path.Type == events.TargetSchedule && !slices.Contains(r.alert(id).OnCall, to.User) {
			r.emit(events.OnCallReached{Alert: id, Schedule: events.ScheduleID(path.ID), User: to.User})
		}
	}
}
