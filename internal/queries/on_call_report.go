package queries

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

// onCallSum is one person's time on call.
type onCallSum struct {
	shifts                      int
	all, night, weekend, shadow time.Duration
	pay                         routing.PayTime
	zone                        events.TimeZone
}

func hours(length time.Duration) float64 { return math.Round(length.Hours()*100) / 100 }

func (q For) onCallReport(ctx context.Context, query events.ReportQuery, period views.ReportPeriod) (views.OnCallReport, error) {
	report := views.OnCallReport{ReportPeriod: period, People: []views.PersonHours{}, Schedules: []views.ScheduleHours{}}
	var holidays []events.Holiday
	if query.Holidays != "" {
		// If the calendar is gone, a shared link fails rather than show figures that its author did not ask for.
		calendar, err := q.Lookup.Calendar(string(query.Holidays))
		if err != nil {
			return report, commands.ErrNoLink
		}
		holidays = calendar.Holidays
		report.Holidays = calendar.Slug
	}
	admits := q.FilteredResources(query.Filter)
	byUser := map[events.UserID][]routing.Shift{}
	for id, schedule := range q.State.Schedules.ByID.All() {
		if !admits(events.ResourceID(id)) {
			continue
		}
		shifts, err := q.servedShifts(ctx, schedule, period.Period)
		if err != nil {
			return report, err
		}
		for _, shift := range shifts {
			byUser[shift.User] = append(byUser[shift.User], shift)
		}
		// Hours in which several people were on call count once for the schedule.
		covered := period.To.Sub(period.From)
		for _, gap := range routing.Gaps(shifts, period.From, period.To) {
			covered -= gap.End.Sub(gap.Start)
		}
		if covered > 0 || !schedule.Deleted {
			report.Schedules = append(report.Schedules, views.ScheduleHours{Schedule: q.Target(id.Target()), Hours: hours(covered)})
		}
	}
	people := groups[views.Person, onCallSum]{}
	for user, shifts := range byUser {
		q.addShifts(people.of(q.Person(user)), user, shifts, holidays)
	}
	for person, sum := range people {
		report.People = append(report.People, sum.view(person))
	}
	slices.SortFunc(report.People, func(a, b views.PersonHours) int { return cmp.Or(cmp.Compare(b.Hours, a.Hours), a.Compare(b.Person)) })
	return report, nil
}

// servedShifts returns a schedule's shifts in a period. It omits the future, and the time before the schedule existed.
func (q For) servedShifts(ctx context.Context, schedule *projections.Schedule, period readmodel.Period) ([]routing.Shift, error) {
	period.From, period.To = period.From.UTC(), period.To.UTC()
	if period.To.After(q.At) {
		period.To = q.At
	}
	if period.From.Before(schedule.CreatedAt) {
		period.From = schedule.CreatedAt
	}
	if !period.From.Before(period.To) {
		return nil, nil
	}
	shifts, err := q.Shifts(ctx, schedule, period)
	for i, shift := range shifts {
		shifts[i] = shift.Within(period.From, period.To)
	}
	return shifts, err
}

func (q For) addShifts(sum *onCallSum, user events.UserID, shifts []routing.Shift, holidays []events.Holiday) {
	for _, shift := range shifts {
		if shift.Shadow {
			sum.shadow += shift.End.Sub(shift.Start)
		}
	}
	shifts = slices.DeleteFunc(shifts, func(shift routing.Shift) bool { return shift.Shadow })
	for _, shift := range shifts {
		night, weekend := routing.Unsocial(q.State, shift)
		sum.shifts++
		sum.all += shift.End.Sub(shift.Start)
		sum.night += night
		sum.weekend += weekend
	}
	zone := routing.ZoneOf(q.State, user)
	if q.Access.SeesUser(user) {
		sum.zone = zone
	}
	pay := routing.DividePay(zone.Location(), shifts, holidays)
	sum.pay.Holiday += pay.Holiday
	sum.pay.Weekend += pay.Weekend
	sum.pay.Night += pay.Night
	sum.pay.Day += pay.Day
}

func (sum *onCallSum) view(person views.Person) views.PersonHours {
	pay := sum.pay
	return views.PersonHours{
		Person: person, TimeZone: sum.zone, Shifts: sum.shifts, Hours: hours(sum.all), NightHours: hours(sum.night), WeekendHours: hours(sum.weekend),
		ShadowHours: hours(sum.shadow),
		Pay: views.PayHours{
			Total:   hours(pay.Holiday + pay.Weekend + pay.Night + pay.Day),
			Holiday: hours(pay.Holiday), Weekend: hours(pay.Weekend), Night: hours(pay.Night), Day: hours(pay.Day),
		},
	}
}
