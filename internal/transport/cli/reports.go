package cli

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) reports() *cobra.Command {
	var in commands.NewReportLink
	share := command("share REPORT", "Create a link to a report; it shows what you may see at the time it is opened", "muster report share alerts --last 7d",
		func(ctx context.Context, args []string) error {
			in.Report = events.ReportKind(args[0])
			return call(ctx, a, http.MethodPost, "/report-links", in, a.showLink)
		})
	reportFlags(share, &in.ReportRange)
	textFlag(share, &in.Name, "name", "string", "what the link is for")
	textFlag(share, &in.ExpiresIn, "expires-in", "duration", "how long the link works (default: until it is revoked)")
	links, _ := listing[views.Link]{
		use: "links", short: "List the links to reports", example: "muster report links", path: fixedPath("report-links"), empty: "No links.",
		columns: append(slices.Clone(linkColumns), column[views.Link]{"REPORT", func(l views.Link) string { return string(l.Report) }}),
	}.command(a)
	revoke := command("revoke ID", "Revoke a link to a report", "muster report revoke "+sampleID, func(ctx context.Context, args []string) error {
		return call(ctx, a, http.MethodDelete, client.Path("report-links", args[0]), nil, a.done("Revoked the link."))
	})
	return group("report", "reports", "Report on alerts, on-call hours and notifications", share, links, revoke,
		report(a, events.ReportAlerts, "Volume, times to acknowledge and to resolve, SLA attainment and the noisiest sources", a.showAlertReport),
		report(a, events.ReportOnCall, "The hours that people were on call", a.showOnCallReport),
		report(a, events.ReportNotifications, "The notifications that people received, and how many came at night",
			func(r views.NotificationReport) { a.showTable(r.ReportPeriod, r.Table()) }))
}

func reportFlags(cmd *cobra.Command, in *commands.ReportRange) {
	cmd.Flags().StringVar(&in.From, "from", "", "the start of the period: a time, or a date in --time-zone")
	cmd.Flags().StringVar(&in.To, "to", "", "the end of the period, exclusive (default: now)")
	cmd.Flags().StringVar(&in.Last, "last", "", "the length of the period, instead of --from (default 30d)")
	cmd.Flags().StringVar(&in.Period, "period", "", "a named period, instead of --from and --to: "+commands.OneOf(events.ReportPeriods()))
	cmd.Flags().StringVar(&in.TimeZone, "time-zone", "", "the time zone for dates and days, such as Europe/Berlin (default UTC)")
	cmd.Flags().StringVar(&in.Holidays, "holidays", "", "the calendar whose holidays the on-call report counts separately")
	cmd.Flags().StringVar(&in.TeamFilter, "team-filter", "", "all, mine or a team, instead of your saved team filter")
}

func report[T views.Report](a *app, kind events.ReportKind, short string, show func(T)) *cobra.Command {
	var in commands.ReportRange
	var csv bool
	cmd := command(string(kind), short, "muster report "+string(kind)+" --last 90d --csv", func(ctx context.Context, _ []string) error {
		query := url.Values{
			"from": {in.From}, "to": {in.To}, "last": {in.Last}, "period": {in.Period},
			"time_zone": {in.TimeZone}, "holidays": {in.Holidays}, "team_filter": {in.TeamFilter},
		}
		return call(ctx, a, http.MethodGet, "/reports/"+string(kind)+"?"+query.Encode(), nil, func(found T) {
			if csv {
				_, _ = a.out.Write(views.CSV(found)) // A closed pipe is not worth reporting.
			} else {
				show(found)
			}
		})
	})
	reportFlags(cmd, &in)
	cmd.Flags().BoolVar(&csv, "csv", false, "print CSV, for a spreadsheet")
	return cmd
}

func (a *app) showTable(period views.ReportPeriod, rows [][]string) {
	const layout = "Mon 2 Jan 2006 15:04"
	zone := period.TimeZone.Location()
	a.say("From %s to %s, in %s", period.From.In(zone).Format(layout), period.To.In(zone).Format(layout), period.TimeZone)
	for i, heading := range rows[0] {
		rows[0][i] = strings.ToUpper(strings.ReplaceAll(heading, "_", " "))
	}
	a.printRows(rows)
}

// showOnCallReport counts each hour once, as the web app does.
func (a *app) showOnCallReport(r views.OnCallReport) {
	rows := [][]string{{"group", "name", "hours", "day", "night", "weekend", "holiday", "shifts", "time zone"}}
	for _, p := range r.People {
		row := []string{"person", p.Username}
		for _, hours := range []float64{p.Pay.Total, p.Pay.Day, p.Pay.Night, p.Pay.Weekend, p.Pay.Holiday} {
			row = append(row, fmt.Sprint(hours))
		}
		rows = append(rows, append(row, fmt.Sprint(p.Shifts), string(p.TimeZone)))
		if p.ShadowHours > 0 {
			rows = append(rows, []string{"shadow", p.Username, fmt.Sprint(p.ShadowHours), "", "", "", "", "", ""})
		}
	}
	for _, s := range r.Schedules {
		rows = append(rows, []string{"schedule", s.Schedule.Name, fmt.Sprint(s.Hours), "", "", "", "", "", ""})
	}
	a.showTable(r.ReportPeriod, rows)
}

// showAlertReport has fewer columns than the CSV, to fit a terminal.
func (a *app) showAlertReport(r views.AlertReport) {
	rows := [][]string{{"group", "name", "alerts", "to acknowledge (mean, median, p90)", "to resolve", "acknowledge SLA", "resolve SLA"}}
	percent := func(of views.Attainment) string {
		if of.Percent == nil {
			return "-"
		}
		return fmt.Sprint(*of.Percent, "%")
	}
	times := func(mean, median, p90 *events.Duration) string {
		if mean == nil {
			return "-"
		}
		return roundedDuration(*mean) + ", " + roundedDuration(*median) + ", " + roundedDuration(*p90)
	}
	add := func(group, name string, f views.AlertFigures) {
		rows = append(rows, []string{
			group, name, fmt.Sprint(f.Alerts), times(f.MeanTimeToAcknowledge, f.MedianTimeToAcknowledge, f.P90TimeToAcknowledge),
			times(f.MeanTimeToResolve, f.MedianTimeToResolve, f.P90TimeToResolve),
			percent(f.AcknowledgeSLA), percent(f.ResolveSLA),
		})
	}
	add("total", "", r.Total)
	for _, f := range r.Severities {
		add("severity", string(f.Severity), f.AlertFigures)
	}
	for _, f := range r.Sources {
		add("source", f.Source.Name, f.AlertFigures)
	}
	a.showTable(r.ReportPeriod, rows)
}

// roundedDuration rounds to whole seconds. A duration under a second keeps its milliseconds, so that it does not read as zero.
func roundedDuration(length events.Duration) string {
	if exact := time.Duration(length); exact >= time.Second {
		length = events.Duration(exact.Round(time.Second))
	}
	return length.String()
}
