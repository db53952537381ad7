package queries

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

// duty is one person's time on call.
type duty struct {
	shifts              int
	all, night, weekend time.Duration
}

func hours(length time.Duration) float64 { return math.Round(length.Hours()*100) / 100 }

// onCallReport counts what has been served, and so nothing after now.
func (q For) onCallReport(ctx context.Context, filter events.TeamFilter, period readmodel.Period) (views.OnCallReport, error) {
	report := views.OnCallReport{Period: period, People: []views.PersonHours{}, Schedules: []views.ScheduleHours{}}
	if period.To.After(q.At) {
		period.To = q.At
	}
	admits, person, duties := q.FilteredResources(filter), remembered(q.Person), map[views.Person]duty{}
	for id, schedule := range q.State.Schedules.ByID.All() {
		if !period.From.Before(period.To) || !admits(events.ResourceID(id)) {
			continue
		}
		shifts, err := q.Shifts(ctx, schedule, period)
		if err != nil {
			return report, err
		}
		var covered time.Duration
		for _, shift := range shifts {
			shift = shift.Within(period.From, period.To)
			sum, length := duties[person(shift.User)], shift.End.Sub(shift.Start)
			night, weekend := routing.Unsocial(q.State, shift)
			duties[person(shift.User)], covered = duty{sum.shifts + 1, sum.all + length, sum.night + night, sum.weekend + weekend}, covered+length
		}
		if covered > 0 || !schedule.Deleted {
			report.Schedules = append(report.Schedules, views.ScheduleHours{Schedule: q.Target(id.Target()), Hours: hours(covered)})
		}
	}
	for who, sum := range duties {
		report.People = append(report.People,
			views.PersonHours{Person: who, Shifts: sum.shifts, Hours: hours(sum.all), NightHours: hours(sum.night), WeekendHours: hours(sum.weekend)})
	}
	slices.SortFunc(report.People, func(a, b views.PersonHours) int { return cmp.Or(cmp.Compare(b.Hours, a.Hours), a.Compare(b.Person)) })
	return report, nil
}
