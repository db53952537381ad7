package commands

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

const (
	day = 24 * time.Hour
	// defaultPeriod is how far back a report looks by default.
	defaultPeriod = 30 * day
	maxPeriod     = 2 * 366 * day
)

// ReportRange is what a report covers, as it is written.
type ReportRange struct {
	From       string `json:"from,omitempty" query:"from" doc:"A time, or a date in time_zone"`
	To         string `json:"to,omitempty" query:"to" doc:"Not included; by default now"`
	Last       string `json:"last,omitempty" query:"last" doc:"Instead of from; 30d by default. From two days on, it reaches back to a midnight"`
	Period     string `json:"period,omitempty" query:"period" doc:"Instead of from and to: this_ or last_week or _month, or last_7_days (also 30, 90, 365)"`
	TimeZone   string `json:"time_zone,omitempty" query:"time_zone" doc:"The zone of dates and days; UTC by default" example:"Europe/Berlin"`
	Holidays   string `json:"holidays,omitempty" query:"holidays" doc:"A calendar, whose holidays the on-call report counts apart"`
	TeamFilter string `json:"team_filter,omitempty" query:"team_filter" doc:"all, mine or a team, instead of the caller's stored filter"`
}

// ReportQuery checks what a report is asked to cover.
func (l Lookup) ReportQuery(report events.ReportKind, in ReportRange) (query events.ReportQuery, err error) {
	f := form{err: l.Access.RequireReports()}
	requiredEnum(&f, "report", &query.Report, report, events.ReportKinds()...)
	f.duration("last", &query.Last, Given(in.Last))
	f.timeZone(&query.TimeZone, Given(in.TimeZone))
	if in.Period != "" {
		requiredEnum(&f, "period", &query.Period, periodNamed(in.Period), events.ReportPeriods()...)
	}
	var fromErr, toErr, filterErr, holidaysErr error
	query.From, fromErr = TimeParameter("from", in.From, time.Time{}, query.TimeZone.Location())
	query.To, toErr = TimeParameter("to", in.To, time.Time{}, query.TimeZone.Location())
	if in.From != "" && in.Last != "" {
		f.reject("last", "cannot be given together with from")
	}
	if in.Period != "" && in.From+in.To+in.Last != "" {
		f.reject("period", "cannot be given together with from, to or last")
	}
	if f.err == nil {
		query.Filter, filterErr = l.TeamFilter("team_filter", in.TeamFilter)
		query.Holidays, holidaysErr = l.holidays(report, in.Holidays)
	}
	if err := cmp.Or(f.err, fromErr, toErr, filterErr, holidaysErr); err != nil {
		return query, err
	}
	from, to := ReportPeriod(query, l.At)
	return query, CheckRange(from, to, maxPeriod+day)
}

// periodNamed also reads "Last week" and "last-week". It returns an unknown name as it was written.
func periodNamed(name string) events.ReportPeriod {
	spelled := strings.NewReplacer("-", "_", " ", "_").Replace(foldCase(name))
	period := events.ReportPeriod(spelled)
	if slices.Contains(events.ReportPeriods(), period) {
		return period
	}
	return events.ReportPeriod(name)
}

func (l Lookup) holidays(report events.ReportKind, ref string) (events.CalendarID, error) {
	if ref == "" {
		return "", nil
	}
	if report != events.ReportOnCall {
		return "", InvalidField("holidays", "only the on-call report counts holidays")
	}
	calendar, err := l.Calendar(ref)
	if err != nil {
		return "", InvalidField("holidays", "there is no calendar %s", quote(ref))
	}
	return calendar.ID, nil
}

// ReportPeriod returns the time that a query covers when it is asked at a moment.
func ReportPeriod(query events.ReportQuery, now time.Time) (from, to time.Time) {
	zone := query.TimeZone.Location()
	to = cmp.Or(query.To, now.Add(time.Millisecond).Truncate(time.Millisecond))
	if query.Period != "" {
		first, after := periodDays(query.Period, routing.DateOf(zone, now))
		return routing.Instant(zone, first), cmp.Or(routing.Instant(zone, after), to)
	}
	last := cmp.Or(time.Duration(query.Last), defaultPeriod)
	from = to.Add(-last)
	if last >= 2*day {
		// Counted on the wall clock, so that a clock change does not add a day.
		_, toOffset := to.In(zone).Zone()
		reading := from.UTC().Add(time.Duration(toOffset) * time.Second)
		from = routing.Instant(zone, reading.Truncate(day))
	}
	return cmp.Or(query.From, from), to
}

// periodDays returns a period's first day, and the day after its last. That is zero for a period that runs up to now.
func periodDays(period events.ReportPeriod, today time.Time) (first, after time.Time) {
	monday := today.AddDate(0, 0, -int(today.Weekday()+6)%7)
	month := today.AddDate(0, 0, 1-today.Day())
	switch period {
	case events.PeriodThisWeek:
		return monday, time.Time{}
	case events.PeriodLastWeek:
		return monday.AddDate(0, 0, -7), monday
	case events.PeriodThisMonth:
		return month, time.Time{}
	case events.PeriodLastMonth:
		return month.AddDate(0, -1, 0), month
	default:
		days := map[events.ReportPeriod]int{events.PeriodLast7Days: 7, events.PeriodLast30Days: 30, events.PeriodLast90Days: 90, events.PeriodLast365Days: 365}
		return today.AddDate(0, 0, 1-days[period]), time.Time{}
	}
}
