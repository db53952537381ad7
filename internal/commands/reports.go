package commands

import (
	"cmp"
	"time"

	"github.com/muster-oncall/muster/events"
)

const (
	day = 24 * time.Hour
	// defaultPeriod is how far back a report looks unless it is told.
	defaultPeriod = 30 * day
	longestPeriod = 2 * 366 * day
)

// ReportRange is what a report covers, as it is written.
type ReportRange struct {
	From       string `json:"from,omitempty" query:"from" doc:"A time, or a date in UTC"`
	To         string `json:"to,omitempty" query:"to" doc:"Not included; by default now"`
	Last       string `json:"last,omitempty" query:"last" doc:"Instead of from; 30d by default. From two days on, it reaches back to midnight in UTC"`
	TeamFilter string `json:"team_filter,omitempty" query:"team_filter" doc:"all, mine or a team, instead of the caller's stored filter"`
}

// ReportQuery checks what a report is asked to cover.
func (l Lookup) ReportQuery(report events.ReportKind, in ReportRange) (query events.ReportQuery, err error) {
	f := form{err: l.Access.RequireReports()}
	requiredWord(&f, "report", &query.Report, report, events.ReportKinds()...)
	f.duration("last", &query.Last, Given(in.Last))
	var fromErr, toErr, filterErr error
	query.From, fromErr = TimeParameter("from", in.From, time.Time{}, time.UTC)
	query.To, toErr = TimeParameter("to", in.To, time.Time{}, time.UTC)
	if in.From != "" && in.Last != "" {
		f.reject("last", "cannot be given together with from")
	}
	if f.err == nil {
		query.Filter, filterErr = l.TeamFilter("team_filter", in.TeamFilter)
	}
	if err := cmp.Or(f.err, fromErr, toErr, filterErr); err != nil {
		return query, err
	}
	from, to := ReportPeriod(query, l.At)
	return query, CheckRange(from, to, longestPeriod+day)
}

// ReportPeriod returns the time that a query covers when it is asked at a moment.
func ReportPeriod(query events.ReportQuery, now time.Time) (from, to time.Time) {
	to = cmp.Or(query.To, now.Add(time.Millisecond).Truncate(time.Millisecond))
	last := cmp.Or(time.Duration(query.Last), defaultPeriod)
	from = to.Add(-last)
	if last >= 2*day {
		from = from.Truncate(day)
	}
	return cmp.Or(query.From, from), to
}
