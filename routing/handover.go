package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const (
	// One event records at most maxRecorded shifts, none older than maxPast.
	maxRecorded = 1000
	maxPast     = 3 * 366 * day
)

// ScheduleCreated records the shifts that a new schedule's layers give up to now, and plans its first hand-over.
func (r Router) ScheduleCreated(id events.ScheduleID) {
	r.updateRosters(id)
	for _, lane := range newRota(r.state(), r.state().Schedules.Get(id)).lanes() {
		r.recordShifts(lane, r.draft.Now.Add(-maxPast))
	}
	r.planHandOver(id)
	r.handedOver(handOver{schedule: id, reason: events.ReasonShiftEnded})
}

// nextHandOver returns the first end of a shift or gap in any lane, or zero if none ever ends.
func nextHandOver(schedule *projections.Schedule) time.Time {
	next := schedule.HandOverAt
	for _, lane := range schedule.AddedLanes {
		next = earliest(next, lane.HandOverAt)
	}
	return next
}

func scheduleDeadline(schedule *projections.Schedule) time.Time {
	next := earliest(nextHandOver(schedule), schedule.RemindAt)
	if schedule.Next != nil {
		return earliest(next, schedule.Next.Until)
	}
	return next
}

// HandOverIfDue records the hand-overs that are due, and sends the due reminders.
// Call it before changing a schedule, so that the change does not rewrite the past.
func (r Router) HandOverIfDue(id events.ScheduleID) {
	schedule := r.state().Schedules.Live(id)
	if schedule == nil || !r.passed(scheduleDeadline(schedule)) {
		return
	}
	for _, lane := range newRota(r.state(), schedule).lanes() {
		if end := lane.recorded().HandOverAt; r.passed(end) {
			r.recordShifts(lane, end)
		}
	}
	r.sendReminders(schedule)
	r.planHandOver(id)
	r.handedOver(handOver{schedule: id, before: schedule.Lanes(), reason: events.ReasonShiftEnded, planned: true})
}

// ScheduleChanged hands over at once if a change has put someone else on call.
func (r Router) ScheduleChanged(id events.ScheduleID) { r.replan(id, events.ReasonShiftEnded) }

// reschedule records a change that can affect who is on call for some schedules.
func (r Router) reschedule(schedules []events.ScheduleID, change events.Payload) {
	for _, id := range schedules {
		r.HandOverIfDue(id)
	}
	r.emit(change)
	for _, id := range schedules {
		r.ScheduleChanged(id)
	}
}

func (r Router) replan(id events.ScheduleID, reason events.Reason) {
	before := r.state().Schedules.Get(id).Lanes()
	r.updateRosters(id)
	r.planHandOver(id)
	r.handedOver(handOver{schedule: id, before: before, reason: reason})
}

// replanFor updates the schedules that include a user or a team that has changed.
func (r Router) replanFor(party events.Party, reason events.Reason) {
	for _, id := range r.state().SchedulesOf.In(party).Keys() {
		r.HandOverIfDue(id)
		r.replan(id, reason)
	}
}

// ScheduleDeleted ends the current shifts, and takes the people on call off the schedule's alerts.
func (r Router) ScheduleDeleted(id events.ScheduleID) {
	before := r.state().Schedules.Get(id).Lanes()
	for i, lane := range before {
		if lane.Shift.User != "" {
			r.emit(events.HandedOver{Schedule: id, Shifts: []events.ShiftStart{{At: r.draft.Now, Lane: i}}})
		}
	}
	r.handedOver(handOver{schedule: id, before: before, reason: events.ReasonScheduleDeleted})
	// Whoever was next on call is no longer a recipient either.
	for _, alert := range r.state().AlertsAt.In(string(id)).Keys() {
		if slices.ContainsFunc(r.alert(alert).AllTargets(), func(t events.Target) bool { return t.Next && t.ID == string(id) }) {
			r.reviewAll(alert, events.ReasonScheduleDeleted)
			r.checkRoutable(alert)
		}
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
func (r Router) recordShifts(plan rota, since time.Time) {
	now := r.draft.Now
	for back := min(now.Sub(since), maxPast); ; back /= 2 {
		starts, ok := plan.starts(span{now.Add(-back), now.Add(time.Nanosecond)}, maxRecorded)
		if len(starts) > 0 {
			r.emit(events.HandedOver{Schedule: plan.schedule.ID, Shifts: starts})
		}
		if ok {
			return
		}
	}
}

// planHandOver brings the state in line with the rota: who is on call now, when their shifts end, and when the next reminder is due.
func (r Router) planHandOver(id events.ScheduleID) {
	schedule := r.state().Schedules.Get(id)
	now := r.scheduleTime(schedule)
	for _, lane := range newRota(r.state(), schedule).lanes() {
		was := lane.recorded()
		found, whole := lane.shiftAt(now)
		if start := lane.start(found, was.Shift.At); start != was.Shift {
			start.At = now
			r.emit(events.HandedOver{Schedule: id, Shifts: []events.ShiftStart{start}})
		}
		if end := unlessForever(whole.end); !end.Equal(was.HandOverAt) {
			r.emit(events.HandOverPlanned{Schedule: id, At: end, Lane: lane.lane})
		}
	}
	r.planReminder(id)
}

// scheduleTime returns the current time, but never a time before a current shift: a clock that steps back must not undo a hand-over.
func (r Router) scheduleTime(schedule *projections.Schedule) time.Time {
	now := r.draft.Now
	for _, lane := range schedule.Lanes() {
		now = latest(now, lane.Shift.At)
	}
	return now
}
