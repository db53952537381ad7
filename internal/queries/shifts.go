package queries

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"
	"unicode"

	ics "github.com/arran4/golang-ical"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

const (
	day = 24 * time.Hour
	// A calendar feed reaches this far back and ahead.
	feedPast, feedFuture = 30 * day, 180 * day
)

var errTooManyShifts = commands.InvalidField("to", "the range holds more than the limit of %d shifts; ask for a shorter one", routing.MostShifts)

// Shifts returns the whole shifts of a schedule that touch a period. Only the past needs the database.
func (q For) Shifts(ctx context.Context, schedule *projections.Schedule, period readmodel.Period) (_ []routing.Shift, err error) {
	var recorded []events.ShiftStart
	if slices.ContainsFunc(schedule.Lanes(), func(lane projections.Lane) bool { return period.From.Before(lane.Shift.At) }) {
		// A gap can follow each shift, and each has a start.
		const most = 2*routing.MostShifts + 3
		recorded, err = q.Models.ShiftStarts(ctx, q.State, schedule.ID, period, most)
		if err != nil {
			return nil, err
		}
		if len(recorded) >= most {
			return nil, errTooManyShifts
		}
	}
	shifts, err := routing.Shifts(q.State, schedule, recorded, period.From, period.To)
	if errors.Is(err, routing.ErrTooManyShifts) {
		err = errTooManyShifts
	}
	return shifts, err
}

// Feed returns the reader's own shifts on every schedule, as iCalendar.
func (q For) Feed(ctx context.Context) (string, error) {
	self := q.Access.User()
	schedules, err := q.Models.SchedulesServed(ctx, q.State, self.ID)
	if err != nil {
		return "", err
	}
	schedules = append(schedules, q.State.SchedulesOf.In(self.ID.Party()).Keys()...)
	slices.Sort(schedules)
	calendar := ics.NewCalendarFor("Muster")
	calendar.SetXWRCalName("On call: " + self.Username)
	calendar.SetRefreshInterval("PT1H")
	for _, id := range slices.Compact(schedules) {
		shifts, err := q.feedShifts(ctx, q.State.Schedules.Get(id))
		if err != nil {
			return "", err
		}
		name := q.Target(id.Target())
		if name.ID != "" && !name.Deleted {
			name.Name = q.State.Schedules.Get(id).Name
		}
		for _, shift := range slices.DeleteFunc(shifts, func(shift routing.Shift) bool { return shift.User != self.ID }) {
			// The event's UID is a hash, since the schedule's ID may be hidden.
			event := calendar.AddEvent(string(secrets.Hash(string(id), string(self.ID), shift.Start.Format(time.RFC3339Nano))) + "@muster")
			event.SetDtStampTime(q.At)
			event.SetStartAt(shift.Start)
			event.SetEndAt(shift.End)
			event.SetSummary(q.feedSummary(shift, name.Name))
			event.SetTimeTransparency(ics.TransparencyTransparent)
		}
	}
	return calendar.Serialize(ics.WithNewLineWindows), nil
}

func (q For) feedSummary(shift routing.Shift, schedule string) string {
	summary := "On call: "
	if shift.Shadow {
		summary = "Shadow: "
	}
	summary += strings.Join(strings.FieldsFunc(schedule, unicode.IsControl), " ")
	if shift.For != "" {
		summary += " (for " + q.Person(shift.For).Username + ")"
	}
	return summary
}

// feedShifts shortens the period for a schedule that has too many shifts.
func (q For) feedShifts(ctx context.Context, schedule *projections.Schedule) ([]routing.Shift, error) {
	for share := time.Duration(1); ; share *= 16 {
		shifts, err := q.Shifts(ctx, schedule, readmodel.Period{From: q.At.Add(-feedPast / share), To: q.At.Add(feedFuture / share)})
		if !errors.Is(err, errTooManyShifts) || feedFuture/share < time.Minute {
			return shifts, err
		}
	}
}
