package web

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/routing"
)

// maxInReport bounds the people and sources on a page. The CSV has them all.
const maxInReport = 100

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

func top[T any](items []T) []T { return items[:min(len(items), maxInReport)] }

// daysOf returns the first and the last day that a period touches in its zone.
func daysOf(period views.ReportPeriod) (first, last time.Time) {
	zone := period.TimeZone.Location()
	return routing.DateOf(zone, period.From), routing.DateOf(zone, period.To.Add(-time.Nanosecond))
}

// periodText gives the time of day only for an end that is not at midnight.
func periodText(period views.ReportPeriod) string {
	const day, clock = "Mon 2 Jan 2006", " 15:04"
	zone := period.TimeZone.Location()
	first, last := daysOf(period)
	from, to := first.Format(day), last.Format(day)
	if !routing.Instant(zone, first).Equal(period.From) {
		from += period.From.In(zone).Format(clock)
	}
	if !routing.Instant(zone, last.AddDate(0, 0, 1)).Equal(period.To) {
		to += period.To.In(zone).Format(clock)
	}
	return fmt.Sprintf("From %s to %s, in %s", from, to, period.TimeZone)
}

// everyDay takes bars in order that have dates for labels, and adds the days that have none, so that the chart shows quiet days too.
func everyDay(period views.ReportPeriod, given []ui.Bar) (bars []ui.Bar) {
	first, last := daysOf(period)
	for day := first; !day.After(last); day = day.AddDate(0, 0, 1) {
		var bar ui.Bar
		if len(given) > 0 && given[0].Label == day.Format(time.DateOnly) {
			bar, given = given[0], given[1:]
		}
		bar.Label = day.Format("2 Jan")
		bars = append(bars, bar)
	}
	return bars
}

func formatOptionalDuration(d *events.Duration) string {
	if d == nil {
		return "–"
	}
	return ui.Length(time.Duration(*d))
}

func spread(median, p90, mean *events.Duration) ui.Node {
	if median == nil {
		return ui.Text("–")
	}
	return ui.Lines(ui.Text(formatOptionalDuration(median)), ui.Muted("90%: "+formatOptionalDuration(p90)+", mean: "+formatOptionalDuration(mean)))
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
		return ui.Card{Body: ui.Empty("No alerts in this period", "Choose a longer period, or another team filter.")}
	}
	columns := []string{"Alerts", "Share", "Median to acknowledge", "Median to resolve", "Acknowledged in time"}
	row := func(name ui.Node, f views.AlertFigures) []ui.Node {
		return []ui.Node{name, count(f.Alerts), ui.Meter(ui.Info, float64(f.Alerts)/float64(r.Total.Alerts)),
			spread(f.MedianTimeToAcknowledge, f.P90TimeToAcknowledge, f.MeanTimeToAcknowledge),
			spread(f.MedianTimeToResolve, f.P90TimeToResolve, f.MeanTimeToResolve), ui.Text(attained(f.AcknowledgeSLA))}
	}
	return ui.Stack(
		ui.Figures(ui.Figure{Name: "Alerts", Value: ui.Number(r.Total.Alerts)}, ui.Figure{Name: "Reached nobody", Value: ui.Number(r.Total.Unroutable)},
			ui.Figure{Name: "Acknowledged in time", Value: attained(r.Total.AcknowledgeSLA)}, ui.Figure{Name: "Resolved in time", Value: attained(r.Total.ResolveSLA)}),
		responseTimes(r.Total),
		ui.Card{Title: "Alerts by day", Body: ui.Chart("Alerts", "Missed the time to acknowledge",
			everyDay(r.ReportPeriod, ui.Each(r.Days, func(d views.DayFigures) ui.Bar {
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

func responseTimes(f views.AlertFigures) ui.Node {
	row := func(name string, alerts int64, times ...*events.Duration) []ui.Node {
		return append([]ui.Node{ui.Strong(name), count(alerts)}, ui.Each(times, func(d *events.Duration) ui.Node { return ui.Text(formatOptionalDuration(d)) })...)
	}
	return ui.Card{Title: "Response times", Body: ui.Table{
		Columns: []string{"Time", "Alerts", "Median", "90th percentile", "Mean"},
		Rows: [][]ui.Node{
			row("To acknowledge", f.Acknowledged, f.MedianTimeToAcknowledge, f.P90TimeToAcknowledge, f.MeanTimeToAcknowledge),
			row("To resolve", f.Resolved, f.MedianTimeToResolve, f.P90TimeToResolve, f.MeanTimeToResolve),
		},
	}}
}

func onCallReport(r views.OnCallReport) ui.Node {
	if len(r.People) == 0 {
		return ui.Card{Body: ui.Empty("Nobody was on call in this period", "Hours are counted from the shifts of schedules.")}
	}
	hours := func(h float64) ui.Node { return ui.Text(strconv.FormatFloat(h, 'f', -1, 64)) }
	people := slices.SortedStableFunc(slices.Values(r.People), func(a, b views.PersonHours) int { return cmp.Compare(b.Pay.Total, a.Pay.Total) })
	holidays := "No calendar is chosen, so there are no holidays."
	if r.Holidays != "" {
		holidays = "The holidays are those of the calendar " + r.Holidays + "."
	}
	shadows := slices.DeleteFunc(slices.Clone(people), func(p views.PersonHours) bool { return p.ShadowHours == 0 })
	return ui.Stack(
		ui.Card{Title: "Hours by person", Body: ui.Stack(ui.Table{
			Columns: []string{"Name", "Hours", "Load", "Weekday", "Weeknight", "Weekend", "Holiday", "Shifts"},
			Rows: ui.Each(top(people), func(p views.PersonHours) []ui.Node {
				return []ui.Node{
					ui.Who(p.Name, string(p.TimeZone), ""), hours(p.Pay.Total), ui.Meter(ui.Info, p.Pay.Total/max(people[0].Pay.Total, 0.01)),
					hours(p.Pay.Day), hours(p.Pay.Night), hours(p.Pay.Weekend), hours(p.Pay.Holiday), count(int64(p.Shifts)),
				}
			}),
		}, ui.Muted("Each hour counts once, in the person's own time zone, even on two schedules. Night is 22:00 to 07:00. "+holidays))},
		ui.If(len(shadows) > 0, ui.Card{Title: "Hours as a shadow", Body: ui.Stack(ui.Table{
			Columns: []string{"Name", "Hours"},
			Rows:    ui.Each(top(shadows), func(p views.PersonHours) []ui.Node { return []ui.Node{ui.Who(p.Name, "", ""), hours(p.ShadowHours)} }),
		}, ui.Muted("These hours count in no other figure."))}),
		ui.Card{Title: "Hours by schedule", Body: ui.Table{
			Columns: []string{"Schedule", "Hours"},
			Rows:    ui.Each(top(r.Schedules), func(s views.ScheduleHours) []ui.Node { return []ui.Node{ui.Strong(s.Schedule.Name), hours(s.Hours)} }),
		}},
	)
}

func notificationReport(r views.NotificationReport) ui.Node {
	if r.Total == (views.Notifications{}) {
		return ui.Card{Body: ui.Empty("Nothing was sent in this period", "Choose a longer period, or another team filter.")}
	}
	return ui.Stack(
		ui.Figures(ui.Figure{Name: "Messages", Value: ui.Number(r.Total.Messages)}, ui.Figure{Name: "At night", Value: ui.Number(r.Total.NightMessages)},
			ui.Figure{Name: "Alerts in them", Value: ui.Number(r.Total.Pages)}, ui.Figure{Name: "Notices", Value: ui.Number(r.Total.Notices)},
			ui.Figure{Name: "Failed", Value: ui.Number(r.Total.Failed)}, ui.Figure{Name: "Skipped", Value: ui.Number(r.Total.Skipped)}),
		ui.Muted("A message that pages someone can carry many alerts. The other figures count an alert once for each contact."),
		ui.Card{Title: "Messages by day", Body: ui.Chart("Messages", "At night", everyDay(r.ReportPeriod, ui.Each(r.Days, func(d views.DayNotifications) ui.Bar {
			return ui.Bar{Label: d.Day, Value: d.Messages, Part: d.NightMessages}
		})))},
		ui.Card{Title: "By person", Body: ui.Table{
			Columns: []string{"Name", "Messages", "Share", "At night", "Alerts in them", "Notices", "Failed", "Skipped"},
			Rows: ui.Each(top(r.People), func(p views.PersonNotifications) []ui.Node {
				return []ui.Node{ui.Who(p.Name, "", ""), count(p.Messages), ui.Meter(ui.Info, float64(p.Messages)/float64(max(r.Total.Messages, 1))),
					count(p.NightMessages), count(p.Pages), count(p.Notices), count(p.Failed), count(p.Skipped)}
			}),
		}},
	)
}
