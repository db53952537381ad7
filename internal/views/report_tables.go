package views

import (
	"bytes"
	"encoding/csv"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/muster-oncall/muster/events"
)

func integers(counts ...int64) []string {
	return each(counts, func(count int64) string { return strconv.FormatInt(count, 10) })
}

func decimal(number float64) string { return strconv.FormatFloat(number, 'f', -1, 64) }

func seconds(length *events.Duration) string {
	if length == nil {
		return ""
	}
	return decimal(float64(time.Duration(*length).Milliseconds()) / 1000)
}

func (a Attainment) cells() []string {
	if a.Percent == nil {
		return append(integers(a.Met, a.Breached), "")
	}
	return append(integers(a.Met, a.Breached), decimal(*a.Percent))
}

func (f AlertFigures) row(group, name string) []string {
	return slices.Concat([]string{group, name}, integers(f.Alerts, f.Occurrences, f.Unroutable, f.Acknowledged, f.Resolved),
		[]string{seconds(f.MeanTimeToAcknowledge), seconds(f.MeanTimeToResolve)}, f.AcknowledgeSLA.cells(), f.ResolveSLA.cells(),
		[]string{seconds(f.MedianTimeToAcknowledge), seconds(f.P90TimeToAcknowledge), seconds(f.MedianTimeToResolve), seconds(f.P90TimeToResolve)})
}

// Table implements [Report].
func (r AlertReport) Table() [][]string {
	headings := []string{
		"group", "name", "alerts", "occurrences", "unroutable", "acknowledged", "resolved", "mean_seconds_to_acknowledge", "mean_seconds_to_resolve",
		"acknowledge_met", "acknowledge_breached", "acknowledge_percent", "resolve_met", "resolve_breached", "resolve_percent",
		"median_seconds_to_acknowledge", "p90_seconds_to_acknowledge", "median_seconds_to_resolve", "p90_seconds_to_resolve",
	}
	return slices.Concat([][]string{headings, r.Total.row("total", "")},
		each(r.Severities, func(f SeverityFigures) []string { return f.row("severity", string(f.Severity)) }),
		each(r.Sources, func(f SourceFigures) []string { return f.row("source", f.Source.Name) }),
		each(r.Days, func(f DayFigures) []string { return f.row("day", f.Day) }))
}

// Table implements [Report].
func (r OnCallReport) Table() [][]string {
	headings := []string{
		"group", "name", "full_name", "hours", "night_hours", "weekend_hours", "shifts",
		"person_time_zone", "pay_total_hours", "pay_holiday_hours", "pay_weekend_hours", "pay_night_hours", "pay_day_hours", "shadow_hours",
	}
	return slices.Concat([][]string{headings},
		each(r.People, func(p PersonHours) []string {
			return []string{
				"person", p.Username, p.Name, decimal(p.Hours), decimal(p.NightHours), decimal(p.WeekendHours), strconv.Itoa(p.Shifts),
				string(p.TimeZone), decimal(p.Pay.Total), decimal(p.Pay.Holiday), decimal(p.Pay.Weekend), decimal(p.Pay.Night), decimal(p.Pay.Day),
				decimal(p.ShadowHours),
			}
		}),
		each(r.Schedules, func(s ScheduleHours) []string {
			row := make([]string, len(headings))
			copy(row, []string{"schedule", s.Schedule.Name, "", decimal(s.Hours)})
			return row
		}))
}

func (n Notifications) row(names ...string) []string {
	return append(names, integers(n.Pages, n.NightPages, n.Notices, n.Failed, n.Skipped, n.Messages, n.NightMessages)...)
}

// Table implements [Report].
func (r NotificationReport) Table() [][]string {
	headings := []string{"group", "name", "full_name", "pages", "night_pages", "notices", "failed", "skipped", "messages", "night_messages"}
	return slices.Concat([][]string{headings, r.Total.row("total", "", "")},
		each(r.People, func(p PersonNotifications) []string { return p.row("person", p.Username, p.Name) }),
		each(r.Days, func(d DayNotifications) []string { return d.row("day", d.Day, "") }))
}

// CSV writes a report for a spreadsheet.
func CSV(report Report) []byte {
	var out bytes.Buffer
	writer := csv.NewWriter(&out)
	period := report.Covers()
	for i, row := range report.Table() {
		// The period goes in columns, since a line above the headings would break programs that read the file.
		if i == 0 {
			row = append(row, "from", "to", "time_zone")
		} else {
			row = append(row, period.From.Format(time.RFC3339), period.To.Format(time.RFC3339), string(period.TimeZone))
		}
		_ = writer.Write(each(row, escapeFormula)) // Writing to memory cannot fail.
	}
	writer.Flush()
	return out.Bytes()
}

// escapeFormula puts an apostrophe before anything that a spreadsheet would run as a formula.
func escapeFormula(cell string) string {
	first, _ := utf8.DecodeRuneInString(strings.TrimLeftFunc(cell, unicode.IsSpace))
	if strings.ContainsRune("=+-@＝＋－＠", first) {
		return "'" + cell
	}
	// In locales whose list separator is a semicolon or a tab, a new cell begins after each separator.
	return formulaAfterSeparator.ReplaceAllString(cell, "$1'$2")
}

var formulaAfterSeparator = regexp.MustCompile(`([;\t\r\n][ "]*)([=+\-@])`)
