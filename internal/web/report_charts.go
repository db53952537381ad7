package web

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/internal/web/ui"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// mostInReport bounds the people and sources on a page. The CSV has them all.
const mostInReport = 100

// reportBody has no links, since it is also shown to those who are not signed in.
func reportBody(report views.Report) ui.Node {
	switch r := report.(type) {
	case views.AlertReport:
		return alertReport(r)
	case views.OnCallReport:
		return onCallReport(r)
	case views.NotificationReport:
		return notificationReport(r)
	}
	return nil
}

func top[T any](items []T) []T { return items[:min(len(items), mostInReport)] }

// everyDay takes bars in order that have dates for labels, and adds the days that have none, so that a quiet day shows as one.
func everyDay(period readmodel.Period, given []ui.Bar) (bars []ui.Bar) {
	for day := period.From.UTC().Truncate(24 * time.Hour); day.Before(period.To); day = day.AddDate(0, 0, 1) {
		var bar ui.Bar
		if len(given) > 0 && given[0].Label == day.Format(time.DateOnly) {
			bar, given = given[0], given[1:]
		}
		bar.Label = day.Format("2 Jan")
		bars = append(bars, bar)
	}
	return bars
}

func mean(d *events.Duration) string {
	if d == nil {
		return "–"
	}
	return ui.Length(time.Duration(*d))
}

func attained(a views.Attainment) string {
	if a.Percent == nil {
		return "–"
	}
	return fmt.Sprintf("%.1f%%", *a.Percent)
}

func count(n int64) ui.Node { return ui.Text(ui.Number(n)) }

func alertReport(r views.AlertReport) ui.Node {
	if r.Total.Alerts == 0 {
		return ui.Card{Body: ui.Empty("No alerts in this period", "Choose a longer one, or another team filter.")}
	}
	columns := []string{"Alerts", "Share", "To acknowledge", "To resolve", "Acknowledged in time"}
	row := func(name ui.Node, f views.AlertFigures) []ui.Node {
		return []ui.Node{name, count(f.Alerts), ui.Meter(ui.Info, float64(f.Alerts)/float64(r.Total.Alerts)),
			ui.Text(mean(f.MeanTimeToAcknowledge)), ui.Text(mean(f.MeanTimeToResolve)), ui.Text(attained(f.AcknowledgeSLA))}
	}
	return ui.Stack(
		ui.Figures(ui.Figure{Name: "Alerts", Value: ui.Number(r.Total.Alerts)}, ui.Figure{Name: "Reached nobody", Value: ui.Number(r.Total.Unroutable)},
			ui.Figure{Name: "Mean to acknowledge", Value: mean(r.Total.MeanTimeToAcknowledge)},
			ui.Figure{Name: "Mean to resolve", Value: mean(r.Total.MeanTimeToResolve)},
			ui.Figure{Name: "Acknowledged in time", Value: attained(r.Total.AcknowledgeSLA)}, ui.Figure{Name: "Resolved in time", Value: attained(r.Total.ResolveSLA)}),
		ui.Card{Title: "Alerts by day, in UTC", Body: ui.Chart("Alerts", "Missed the time to acknowledge",
			everyDay(r.Period, ui.Each(r.Days, func(d views.DayFigures) ui.Bar {
				return ui.Bar{Label: d.Day, Value: d.Alerts, Part: d.AcknowledgeSLA.Breached}
			})))},
		ui.Card{Title: "The noisiest sources", Body: ui.Table{
			Columns: append([]string{"Source"}, columns...),
			Rows:    ui.Each(top(r.Sources), func(s views.SourceFigures) []ui.Node { return row(ui.Strong(s.Source.Name), s.AlertFigures) }),
		}},
		ui.Card{Title: "By severity", Body: ui.Table{
			Columns: append([]string{"Severity"}, columns...),
			Rows:    ui.Each(r.Severities, func(s views.SeverityFigures) []ui.Node { return row(ui.Status(s.Severity), s.AlertFigures) }),
		}},
	)
}

func onCallReport(r views.OnCallReport) ui.Node {
	if len(r.People) == 0 {
		return ui.Card{Body: ui.Empty("Nobody was on call in this period", "Hours are counted from the shifts of schedules.")}
	}
	hours := func(h float64) ui.Node { return ui.Text(fmt.Sprintf("%.1f", h)) }
	most := slices.MaxFunc(r.People, func(a, b views.PersonHours) int { return cmp.Compare(a.Hours, b.Hours) }).Hours
	return ui.Stack(
		ui.Card{Title: "Hours by person", Body: ui.Table{
			Columns: []string{"Name", "Hours", "Load", "At night", "At weekends", "Shifts"},
			Rows: ui.Each(top(r.People), func(p views.PersonHours) []ui.Node {
				return []ui.Node{ui.Who(p.Name, "", ""), hours(p.Hours), ui.Meter(ui.Info, p.Hours/max(most, 0.01)),
					hours(p.NightHours), hours(p.WeekendHours), count(int64(p.Shifts))}
			}),
		}},
		ui.Card{Title: "Hours by schedule", Body: ui.Table{
			Columns: []string{"Schedule", "Hours"},
			Rows:    ui.Each(top(r.Schedules), func(s views.ScheduleHours) []ui.Node { return []ui.Node{ui.Strong(s.Schedule.Name), hours(s.Hours)} }),
		}},
	)
}

func notificationReport(r views.NotificationReport) ui.Node {
	if r.Total == (views.Notifications{}) {
		return ui.Card{Body: ui.Empty("Nothing was sent in this period", "Choose a longer one, or another team filter.")}
	}
	return ui.Stack(
		ui.Figures(ui.Figure{Name: "Pages", Value: ui.Number(r.Total.Pages)}, ui.Figure{Name: "At night", Value: ui.Number(r.Total.NightPages)},
			ui.Figure{Name: "Notices", Value: ui.Number(r.Total.Notices)}, ui.Figure{Name: "Failed", Value: ui.Number(r.Total.Failed)},
			ui.Figure{Name: "Skipped", Value: ui.Number(r.Total.Skipped)}),
		ui.Card{Title: "Pages by day, in UTC", Body: ui.Chart("Pages", "At night", everyDay(r.Period, ui.Each(r.Days, func(d views.DayNotifications) ui.Bar {
			return ui.Bar{Label: d.Day, Value: d.Pages, Part: d.NightPages}
		})))},
		ui.Card{Title: "By person", Body: ui.Table{
			Columns: []string{"Name", "Pages", "Share", "At night", "Notices", "Failed", "Skipped"},
			Rows: ui.Each(top(r.People), func(p views.PersonNotifications) []ui.Node {
				return []ui.Node{ui.Who(p.Name, "", ""), count(p.Pages), ui.Meter(ui.Info, float64(p.Pages)/float64(max(r.Total.Pages, 1))),
					count(p.NightPages), count(p.Notices), count(p.Failed), count(p.Skipped)}
			}),
		}},
	)
}
