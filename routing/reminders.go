package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxReminderPieces bounds the search for the shifts to remind of, on a schedule that hands over very often.
const maxReminderPieces = 10_000

// reminder is due some time before a user's shift starts.
type reminder struct {
	user       events.UserID
	due, start time.Time
}

// reminders returns the reminders that are due in a span, the earliest first, and at most one for each person.
func (r rota) reminders(during span) (found []reminder) {
	for _, lead := range r.reminderLeads() {
		for _, lane := range r.lanes() {
			found = append(found, lane.remindersBefore(lead, span{lead.After(during.start), lead.After(during.end)})...)
		}
	}
	slices.SortStableFunc(found, func(a, b reminder) int { return a.due.Compare(b.due) })
	seen := map[events.UserID]bool{}
	return filter(found, func(one reminder) bool {
		first := !seen[one.user]
		seen[one.user] = true
		return first
	})
}

// reminderLeads returns the distinct reminder times of the people who can have a shift.
func (r rota) reminderLeads() (leads []events.Duration) {
	var users []events.UserID
	for _, layer := range r.layers {
		users = append(users, layer.Users...)
	}
	for _, override := range r.overrides {
		users = append(users, override.User)
	}
	for i := 0; i < len(users); i++ {
		for _, absence := range r.state.Absences.Get(users[i]) {
			users = union(users, absence.Cover)
		}
		if user := r.state.Users.Live(users[i]); user != nil {
			leads = union(leads, user.ShiftReminders...)
		}
	}
	return leads
}

// remindersBefore returns a reminder for each shift that starts in a span, unless its person is on the schedule just before.
func (r rota) remindersBefore(lead events.Duration, starts span) (found []reminder) {
	at := starts.start
	for i := 0; i < maxReminderPieces && at.Before(starts.end); i++ {
		current, piece := r.at(at)
		if user := r.state.Users.Live(current.user); user != nil && slices.Contains(user.ShiftReminders, lead) {
			before, _ := r.allAt(at.Add(-time.Nanosecond))
			if !slices.ContainsFunc(before, func(s slot) bool { return s.user == current.user && s.shadow == current.shadow }) {
				found = append(found, reminder{current.user, at.Add(-time.Duration(lead)), at})
			}
		}
		at = piece.end
	}
	return found
}

// sendReminders sends the reminders that have come due, unless an outage has lasted into their shifts.
func (r Router) sendReminders(schedule *projections.Schedule) {
	since := earliest(schedule.RemindAt, nextHandOver(schedule))
	if !r.passed(since) {
		return
	}
	for _, due := range newRota(r.state(), schedule).reminders(span{since, r.draft.Now.Add(time.Nanosecond)}) {
		if due.start.After(r.draft.Now) {
			topic := events.Topic{Resource: events.ResourceID(schedule.ID), Start: due.start}
			r.announce(events.MessageShiftReminder, topic, []events.Target{due.user.Target()})
		}
	}
}

// planReminder looks only as far as the next hand-over, which plans again.
func (r Router) planReminder(id events.ScheduleID) {
	schedule := r.state().Schedules.Get(id)
	var at time.Time
	ahead := span{r.draft.Now.Add(time.Nanosecond), nextHandOver(schedule)}
	if due := newRota(r.state(), schedule).reminders(ahead); len(due) > 0 {
		at = due[0].due
	}
	if !at.Equal(schedule.RemindAt) {
		r.emit(events.ReminderPlanned{Schedule: id, At: at})
	}
}

// ShiftStartingAt returns the shift that a user begins at a future time, if they still have it.
func ShiftStartingAt(state *projections.State, schedule *projections.Schedule, user events.UserID, start time.Time) (Shift, bool) {
	for _, lane := range newRota(state, schedule).lanes() {
		if found, whole := lane.shiftAt(start); found.user == user {
			return shiftFrom(lane.start(found, start), whole.end), true
		}
	}
	return Shift{}, false
}
