package queries

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

type alertSum struct {
	readmodel.AlertFigures
	toAcknowledge, toResolve durations
}

func (s *alertSum) add(alert *readmodel.AlertSample) {
	s.Add(alert.Figures)
	if alert.Figures.Acknowledged > 0 {
		s.toAcknowledge.add(alert.Figures.AcknowledgeMillis)
	}
	if alert.Figures.Resolved > 0 {
		s.toResolve.add(alert.Figures.ResolveMillis)
	}
}

func (q For) alertReport(ctx context.Context, selection readmodel.Selection, period views.ReportPeriod) (views.AlertReport, error) {
	var total alertSum
	days := dayGroups[alertSum]{zone: period.TimeZone.Location()}
	severities := groups[events.Severity, alertSum]{}
	sources := groups[views.Ref, alertSum]{}
	// All hidden sources have the same reference, so they share one sum.
	ofSource := memoize(func(id events.SourceID) *alertSum {
		return sources.of(*cmp.Or(q.SourceRef(id), &views.Ref{Type: "source", Name: "Paged by hand"}))
	})
	err := q.Models.AlertSamples(ctx, q.State, selection, period.Period, func(alert *readmodel.AlertSample) {
		total.add(alert)
		days.of(alert.At).add(alert)
		severities.of(alert.Severity).add(alert)
		ofSource(alert.Source).add(alert)
	})
	report := views.AlertReport{
		ReportPeriod: period, Total: total.figures(), Days: []views.DayFigures{}, Severities: []views.SeverityFigures{}, Sources: []views.SourceFigures{},
	}
	for i, date := range days.dates {
		report.Days = append(report.Days, views.DayFigures{Day: date, AlertFigures: days.sums[i].figures()})
	}
	for severity, sum := range severities {
		report.Severities = append(report.Severities, views.SeverityFigures{Severity: severity, AlertFigures: sum.figures()})
	}
	for source, sum := range sources {
		report.Sources = append(report.Sources, views.SourceFigures{Source: source, AlertFigures: sum.figures()})
	}
	slices.SortFunc(report.Severities, func(a, b views.SeverityFigures) int { return b.Severity.Rank() - a.Severity.Rank() })
	slices.SortFunc(report.Sources, func(a, b views.SourceFigures) int {
		return cmp.Or(cmp.Compare(b.Alerts, a.Alerts), strings.Compare(a.Source.Name, b.Source.Name), strings.Compare(a.Source.ID, b.Source.ID))
	})
	return report, err
}

func (s *alertSum) figures() views.AlertFigures {
	figures := views.AlertFigures{
		Alerts: s.Alerts, Occurrences: s.Occurrences, Unroutable: s.Unroutable, Acknowledged: s.Acknowledged, Resolved: s.Resolved,
		MeanTimeToAcknowledge: mean(s.AcknowledgeMillis, s.Acknowledged), MeanTimeToResolve: mean(s.ResolveMillis, s.Resolved),
		AcknowledgeSLA: attainment(s.AcknowledgeMet, s.AcknowledgeBreached), ResolveSLA: attainment(s.ResolveMet, s.ResolveBreached),
	}
	figures.MedianTimeToAcknowledge, figures.P90TimeToAcknowledge = s.toAcknowledge.percentiles()
	figures.MedianTimeToResolve, figures.P90TimeToResolve = s.toResolve.percentiles()
	return figures
}

func mean(millis, count int64) *events.Duration {
	if count == 0 {
		return nil
	}
	return millisecondsOf(millis / count)
}

func attainment(met, breached int64) views.Attainment {
	if met+breached == 0 {
		return views.Attainment{}
	}
	// Rounded down, so that 100 means no breach at all.
	return views.Attainment{Met: met, Breached: breached, Percent: new(float64(met*10_000/(met+breached)) / 100)}
}
