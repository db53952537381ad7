package queries

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

const (
	maxInHandOver = 100
	// A hand-over report counts this many resolved alerts at most.
	maxCountedInHandOver = 5000
	maxActionsPerAlert   = 200
	// The report omits a resolved alert that opened longer than this before the shift.
	maxInherited = 30 * day
	// An override for the person who is already on call splits their shift. Up to this many parts on each side are joined again.
	maxJoinedShifts = 10
	// A list of someone's shifts has this many for each schedule.
	maxComingShifts = 4
)

// ErrNoShift is the error for a time before the first shift.
var ErrNoShift = commands.Refuse(commands.NotFound, "there is no report for that time, since it is before the schedule was created, or before its first shift")

// HandOver reports on the shift at a time, or on the previous shift if the time is in a gap. The time is as the user typed it, and defaults to now.
func (q For) HandOver(ctx context.Context, scheduleRef, moment string) (report views.HandOver, _ error) {
	schedule, err := q.Lookup.Schedule(scheduleRef)
	if err != nil {
		return report, err
	}
	at, err := commands.ParseTimeIn("at", moment, q.At, schedule.TimeZone.Location())
	if err != nil {
		return report, err
	}
	if at.After(q.At) {
		return report, commands.InvalidField("at", "is in the future; a report is about a shift that has begun")
	}
	shift, err := q.latestShift(ctx, schedule, at)
	if err != nil {
		return report, err
	}
	report = views.HandOver{Schedule: q.Target(schedule.ID.Target()), Shift: q.Shift(shift)}
	next, err := q.shiftAt(ctx, schedule, shift.End)
	if err != nil {
		return report, err
	}
	if next.User != "" {
		report.Next = new(q.Shift(next))
	}
	err = q.addHandOverAlerts(ctx, &report, schedule.ID, shift)
	return report, err
}

// shiftAt returns the shift at a time. Of several, it returns the one in the lowest lane. In a gap, the shift has no user.
func (q For) shiftAt(ctx context.Context, schedule *projections.Schedule, at time.Time) (routing.Shift, error) {
	if at.IsZero() {
		return routing.Shift{}, nil
	}
	shifts, err := q.Shifts(ctx, schedule, readmodel.Period{From: at, To: at.Add(time.Microsecond)})
	shifts = slices.DeleteFunc(shifts, func(shift routing.Shift) bool { return shift.Shadow })
	if len(shifts) == 0 {
		return routing.Shift{}, err
	}
	return slices.MinFunc(shifts, func(a, b routing.Shift) int { return a.Lane - b.Lane }), nil
}

// latestShift returns one person's unbroken time on call at a moment, or before the gap that it is in.
func (q For) latestShift(ctx context.Context, schedule *projections.Schedule, at time.Time) (routing.Shift, error) {
	shift, err := q.shiftAt(ctx, schedule, at)
	if err == nil && shift.User == "" {
		shift, err = q.shiftBeforeGap(ctx, schedule, at)
	}
	if err != nil || shift.User == "" || !shift.End.After(schedule.CreatedAt) {
		return shift, cmp.Or[error](err, ErrNoShift)
	}
	for range maxJoinedShifts {
		before, beforeErr := q.shiftAt(ctx, schedule, shift.Start.Add(-time.Microsecond))
		after, afterErr := q.shiftAt(ctx, schedule, shift.End)
		if err := cmp.Or(beforeErr, afterErr); err != nil || before.User != shift.User && after.User != shift.User {
			return shift, err
		}
		if before.User == shift.User {
			shift.Start = before.Start
		}
		if after.User == shift.User {
			shift.End = after.End
		}
	}
	return shift, nil
}

// shiftBeforeGap returns the shift that ended last before a time in a gap.
func (q For) shiftBeforeGap(ctx context.Context, schedule *projections.Schedule, at time.Time) (routing.Shift, error) {
	starts, err := q.Models.ShiftStarts(ctx, q.State, schedule.ID, readmodel.Period{From: at, To: at}, 1)
	slices.SortFunc(starts, func(a, b events.ShiftStart) int { return b.At.Compare(a.At) })
	for _, start := range starts {
		if start.User != "" || start.At.After(at) {
			continue
		}
		if shift, err := q.shiftAt(ctx, schedule, start.At.Add(-time.Microsecond)); err != nil || shift.User != "" {
			return shift, err
		}
	}
	return routing.Shift{}, err
}

// reachedSchedule reports whether an alert reached a schedule. A reassigned alert no longer has that target, so it counts if it reached the user on call.
func reachedSchedule(alert *projections.Alert, schedule events.ScheduleID, user events.UserID) bool {
	targets := alert.AllTargets()
	toAnother := slices.ContainsFunc(targets, func(t events.Target) bool { return t.Type == events.TargetSchedule })
	return slices.Contains(targets, schedule.Target()) || slices.Contains(alert.OnCall, user) && !toAnother
}

func (q For) addHandOverAlerts(ctx context.Context, report *views.HandOver, schedule events.ScheduleID, shift routing.Shift) error {
	reached := projections.Scope{Audiences: []projections.Audience{projections.TargetAudience(schedule.Target()), projections.TargetAudience(shift.User.Target())}}
	stillOpen := readmodel.AlertFilter{
		Selection: readmodel.Selection{q.Access.AlertScope(), reached}, Opened: readmodel.Period{To: shift.End},
		States: []events.AlertState{events.StateTriggered, events.StateAcknowledged},
	}
	resolved := readmodel.AlertFilter{
		Selection: stillOpen.Selection, Opened: readmodel.Period{From: shift.Start.Add(-maxInherited), To: shift.End}, ResolvedSince: shift.Start,
	}
	var err error
	report.Open, err = q.listHandOverAlerts(ctx, report, stillOpen, schedule, shift)
	if err != nil {
		return err
	}
	report.Resolved, err = q.listHandOverAlerts(ctx, report, resolved, schedule, shift)
	return err
}

// listHandOverAlerts returns one of a report's lists, and updates the report's Fired and Truncated.
func (q For) listHandOverAlerts(
	ctx context.Context, report *views.HandOver, filter readmodel.AlertFilter, schedule events.ScheduleID, shift routing.Shift,
) ([]views.HandOverAlert, error) {
	alerts, err := q.Models.Alerts(ctx, q.State, filter, readmodel.Page{Limit: maxCountedInHandOver})
	if err != nil {
		return nil, err
	}
	list := []views.HandOverAlert{}
	for _, alert := range alerts {
		if !reachedSchedule(alert, schedule, shift.User) {
			continue
		}
		if !alert.Triggered.At.Before(shift.Start) {
			report.Fired++
		}
		if len(list) == maxInHandOver {
			report.Truncated = true
			continue
		}
		entry, err := q.handOverAlert(ctx, alert, shift)
		if err != nil {
			return nil, err
		}
		list = append(list, entry)
	}
	return list, nil
}

func (q For) handOverAlert(ctx context.Context, alert *projections.Alert, shift routing.Shift) (views.HandOverAlert, error) {
	entry := views.HandOverAlert{Alert: q.Alert(alert), Inherited: alert.Triggered.At.Before(shift.Start), Actions: []views.Moment{}, Comments: []views.Comment{}}
	for _, comment := range alert.Comments {
		entry.Comments = append(entry.Comments, q.Comment(comment))
	}
	happened, err := q.Models.ActionsOn(ctx, q.State, alert.ID, readmodel.Period{From: shift.Start, To: shift.End}, maxActionsPerAlert)
	for _, e := range happened {
		entry.Actions = append(entry.Actions, q.Moment(alert, e, nil))
	}
	return entry, err
}

// ShiftsOf returns a user's current and next shifts, soonest first. Users see their own shifts even on a hidden schedule.
func (q For) ShiftsOf(user events.UserID) []views.UserShift {
	found := []views.UserShift{}
	for id := range q.State.SchedulesOf.In(user.Party()).All() {
		schedule := q.State.Schedules.Live(id)
		if schedule == nil || user != q.Access.User().ID && !q.Access.SeesTarget(id.Target()) {
			continue
		}
		coming, _ := routing.ComingShifts(q.State, schedule, q.At, feedFuture)
		own := slices.DeleteFunc(coming, func(shift routing.Shift) bool { return shift.User != user })
		for _, shift := range joinShifts(own, maxComingShifts) {
			found = append(found, q.UserShift(routing.ScheduleShift{Schedule: schedule, Shift: shift}))
		}
	}
	slices.SortStableFunc(found, func(a, b views.UserShift) int { return a.Start.Compare(b.Start) })
	return found
}

// joinShifts joins one person's adjacent shifts, and returns the first few.
func joinShifts(shifts []routing.Shift, most int) (joined []routing.Shift) {
	for _, shift := range shifts {
		if last := len(joined) - 1; last >= 0 && joined[last].End.Equal(shift.Start) && joined[last].Shadow == shift.Shadow && joined[last].For == shift.For {
			joined[last].End = shift.End
		} else {
			joined = append(joined, shift)
		}
	}
	return joined[:min(len(joined), most)]
}
