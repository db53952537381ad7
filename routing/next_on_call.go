package routing

import (
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// NextOnCall returns whom schedule:SLUG/next leads to: the first person to come on call who is not on call now.
func NextOnCall(state *projections.State, id events.ScheduleID) events.UserID {
	schedule := state.Schedules.Live(id)
	if schedule == nil {
		return ""
	}
	next := schedule.Next
	if next == nil {
		next = new(nextOnCall(state, schedule, latest(state.Time, schedule.Shift.At)))
	}
	if state.Users.Live(next.User) == nil {
		return ""
	}
	return next.User
}

// nextOnCall passes over someone who is absent now, for their cover or else for the person after them, as long as there is one.
func nextOnCall(state *projections.State, schedule *projections.Schedule, now time.Time) events.NextOnCallChanged {
	plan := newRota(state, schedule)
	passed := onCallNow(state, schedule.ID)
	valid := always
	var firstAbsent events.UserID
	for user := range plan.coming(now) {
		for user != "" && !slices.Contains(passed, user) {
			passed = append(passed, user)
			cover, absent := plan.coverFor(user, now, &valid)
			if !absent {
				return events.NextOnCallChanged{Schedule: schedule.ID, User: user, Until: unlessForever(valid.end)}
			}
			firstAbsent = cmp.Or(firstAbsent, user)
			user = cover
		}
	}
	return events.NextOnCallChanged{Schedule: schedule.ID, User: firstAbsent, Until: unlessForever(valid.end)}
}

// coming yields the people who are on call from a time on, lane by lane, as far as maxPieces reaches.
func (r rota) coming(from time.Time) iter.Seq[events.UserID] {
	return func(yield func(events.UserID) bool) {
		for _, lane := range r.lanes() {
			for i, at := 0, from; i < maxPieces && at.Before(forever); i++ {
				found, piece := lane.at(at)
				if found.user != "" && !found.shadow && !yield(found.user) {
					return
				}
				at = piece.end
			}
		}
	}
}

// onCallNow returns everyone who is on call for a schedule, without the shadows.
func onCallNow(state *projections.State, id events.ScheduleID) (users []events.UserID) {
	for _, lane := range state.CurrentShifts(id) {
		if !lane.Shift.Shadow {
			users = append(users, lane.Shift.User)
		}
	}
	return users
}

// trackNextOnCall begins to record who is next on the schedules whose next person is among the targets.
func (r Router) trackNextOnCall(targets []events.Target) {
	for _, target := range targets {
		if !target.Next {
			continue
		}
		if schedule := r.state().Schedules.Live(events.ScheduleID(target.ID)); schedule != nil && schedule.Next == nil {
			r.emit(nextOnCall(r.state(), schedule, r.scheduleTime(schedule)))
		}
	}
}

// updateNextOnCall records who is next, if that is being tracked. If the person has changed, it returns the previous and the new one.
func (r Router) updateNextOnCall(id events.ScheduleID) (changed []events.UserID) {
	schedule := r.state().Schedules.Live(id)
	if schedule == nil || schedule.Next == nil {
		return nil
	}
	was, is := *schedule.Next, nextOnCall(r.state(), schedule, r.scheduleTime(schedule))
	if is.User != was.User || !is.Until.Equal(was.Until) {
		r.emit(is)
	}
	if is.User == was.User {
		return nil
	}
	return filter([]events.UserID{was.User, is.User}, func(user events.UserID) bool { return user != "" })
}
