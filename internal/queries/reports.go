package queries

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Report works out a report.
func (q For) Report(ctx context.Context, query events.ReportQuery) (views.Report, error) {
	var period readmodel.Period
	period.From, period.To = commands.ReportPeriod(query, q.At)
	if team := query.Filter.Team; team != "" && !q.Access.SeesTeam(team) {
		return nil, commands.ErrNoLink
	}
	selection := readmodel.Selection{q.Access.AlertScope(), q.FilteredAlerts(query.Filter)}
	switch query.Report {
	case events.ReportOnCall:
		return q.onCallReport(ctx, query.Filter, period)
	case events.ReportNotifications:
		return q.notificationReport(ctx, selection, period)
	default:
		return q.alertReport(ctx, selection, period)
	}
}

type summable[F any] interface {
	*F
	Add(F)
}

// sumBy adds up the tallies that have the same key, and describes each sum, in no order.
func sumBy[F any, P summable[F], Key comparable, Out any](tallies []readmodel.Tally[F], key func(readmodel.Tally[F]) Key, describe func(Key, F) Out) []Out {
	sums := map[Key]P{}
	for _, tally := range tallies {
		own := key(tally)
		sum := sums[own]
		if sum == nil {
			sum = new(F)
			sums[own] = sum
		}
		sum.Add(tally.Figures)
	}
	described := make([]Out, 0, len(sums))
	for own, sum := range sums {
		described = append(described, describe(own, *sum))
	}
	return described
}

func total[F any, P summable[F]](tallies []readmodel.Tally[F]) (sum F) {
	for _, tally := range tallies {
		P(&sum).Add(tally.Figures)
	}
	return sum
}

func dayOf[F any](tally readmodel.Tally[F]) time.Time { return tally.Day }

// remembered asks authz once for each ID, and not for each day.
func remembered[ID comparable, Out any](describe func(ID) Out) func(ID) Out {
	known := map[ID]Out{}
	return func(id ID) Out {
		if _, ok := known[id]; !ok {
			known[id] = describe(id)
		}
		return known[id]
	}
}

func (q For) alertReport(ctx context.Context, selection readmodel.Selection, period readmodel.Period) (views.AlertReport, error) {
	type tally = readmodel.Tally[readmodel.AlertFigures]
	tallies, err := q.Models.AlertTallies(ctx, q.State, selection, period)
	source := remembered(func(id events.SourceID) views.Ref {
		return *cmp.Or(q.SourceRef(id), &views.Ref{Type: "source", Name: "Paged by hand"})
	})
	report := views.AlertReport{
		Period: period, Total: alertFigures(total(tallies)),
		Days: sumBy(tallies, dayOf, func(day time.Time, sum readmodel.AlertFigures) views.DayFigures {
			return views.DayFigures{Day: day.Format(time.DateOnly), AlertFigures: alertFigures(sum)}
		}),
		Severities: sumBy(tallies, func(t tally) string { return t.Part }, func(severity string, sum readmodel.AlertFigures) views.SeverityFigures {
			return views.SeverityFigures{Severity: events.Severity(severity), AlertFigures: alertFigures(sum)}
		}),
		Sources: sumBy(tallies, func(t tally) views.Ref { return source(t.Source) }, func(ref views.Ref, sum readmodel.AlertFigures) views.SourceFigures {
			return views.SourceFigures{Source: ref, AlertFigures: alertFigures(sum)}
		}),
	}
	slices.SortFunc(report.Days, func(a, b views.DayFigures) int { return cmp.Compare(a.Day, b.Day) })
	slices.SortFunc(report.Severities, func(a, b views.SeverityFigures) int { return b.Severity.Rank() - a.Severity.Rank() })
	slices.SortFunc(report.Sources, func(a, b views.SourceFigures) int {
		return cmp.Or(cmp.Compare(b.Alerts, a.Alerts), strings.Compare(a.Source.Name, b.Source.Name), strings.Compare(a.Source.ID, b.Source.ID))
	})
	return report, err
}

func alertFigures(sum readmodel.AlertFigures) views.AlertFigures {
	mean := func(millis, count int64) *events.Duration {
		if count == 0 {
			return nil
		}
		return new(events.Duration(time.Duration(millis/count) * time.Millisecond))
	}
	attainment := func(met, breached int64) views.Attainment {
		if met+breached == 0 {
			return views.Attainment{}
		}
		// Rounded down, so that 100 means no breach at all.
		return views.Attainment{Met: met, Breached: breached, Percent: new(float64(met*10_000/(met+breached)) / 100)}
	}
	return views.AlertFigures{
		Alerts: sum.Alerts, Occurrences: sum.Occurrences, Unroutable: sum.Unroutable, Acknowledged: sum.Acknowledged, Resolved: sum.Resolved,
		MeanTimeToAcknowledge: mean(sum.AcknowledgeMillis, sum.Acknowledged), MeanTimeToResolve: mean(sum.ResolveMillis, sum.Resolved),
		AcknowledgeSLA: attainment(sum.AcknowledgeMet, sum.AcknowledgeBreached), ResolveSLA: attainment(sum.ResolveMet, sum.ResolveBreached),
	}
}

func (q For) notificationReport(ctx context.Context, selection readmodel.Selection, period readmodel.Period) (views.NotificationReport, error) {
	tallies, err := q.Models.DeliveryTallies(ctx, q.State, selection, period)
	person := remembered(q.Person)
	report := views.NotificationReport{
		Period: period, Total: views.Notifications(total(tallies)),
		Days: sumBy(tallies, dayOf, func(day time.Time, sum readmodel.DeliveryFigures) views.DayNotifications {
			return views.DayNotifications{Day: day.Format(time.DateOnly), Notifications: views.Notifications(sum)}
		}),
		People: sumBy(tallies, func(t readmodel.Tally[readmodel.DeliveryFigures]) views.Person { return person(events.UserID(t.Part)) },
			func(who views.Person, sum readmodel.DeliveryFigures) views.PersonNotifications {
				return views.PersonNotifications{Person: who, Notifications: views.Notifications(sum)}
			}),
	}
	slices.SortFunc(report.Days, func(a, b views.DayNotifications) int { return cmp.Compare(a.Day, b.Day) })
	slices.SortFunc(report.People, func(a, b views.PersonNotifications) int {
		return cmp.Or(cmp.Compare(b.Pages, a.Pages), a.Compare(b.Person))
	})
	return report, err
}
