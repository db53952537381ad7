package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

func (a *app) reports() *cobra.Command {
	var in commands.NewReportLink
	share := command("share REPORT", "Make a link that shows a report as you may see it when it is opened", "muster report share alerts --last 7d",
		func(ctx context.Context, args []string) error {
			in.Report = events.ReportKind(args[0])
			return call(ctx, a, http.MethodPost, "/report-links", in, a.showLink)
		})
	reportFlags(share, &in.ReportRange)
	textFlag(share, &in.Name, "name", "string", "what the link is for")
	textFlag(share, &in.ExpiresIn, "expires-in", "duration", "by default it lasts until it is revoked")
	links, _ := listing[views.Link]{
		use: "links", short: "List the links to reports", example: "muster report links", path: at("report-links"), empty: "No links.",
		columns: append(slices.Clone(linkColumns), column[views.Link]{"REPORT", func(l views.Link) string { return string(l.Report) }}),
	}.command(a)
	revoke := command("revoke ID", "End a link", "muster report revoke "+sampleID, func(ctx context.Context, args []string) error {
		return call(ctx, a, http.MethodDelete, client.Path("report-links", args[0]), nil, a.done("The link has ended."))
	})
	return group("report", "reports", "Report on alerts, on-call hours and notifications", share, links, revoke,
		report(a, events.ReportAlerts, "Volume, times to acknowledge and to resolve, SLA attainment and the noisiest sources", a.showAlertReport),
		report(a, events.ReportOnCall, "The hours that people were on call", func(r views.OnCallReport) { a.showTable(r.Period, r.Table()) }),
		report(a, events.ReportNotifications, "What people were sent, and how much of it at night",
			func(r views.NotificationReport) { a.showTable(r.Period, r.Table()) }))
}

func reportFlags(cmd *cobra.Command, in *commands.ReportRange) {
	cmd.Flags().StringVar(&in.From, "from", "", "a time, or a date in UTC")
	cmd.Flags().StringVar(&in.To, "to", "", "not included; by default now")
	cmd.Flags().StringVar(&in.Last, "last", "", "instead of --from; 30d by default")
	cmd.Flags().StringVar(&in.TeamFilter, "team-filter", "", "all, mine or a team, instead of your stored team filter")
}

func report[T views.Report](a *app, kind events.ReportKind, short string, show func(T)) *cobra.Command {
	var in commands.ReportRange
	var csv bool
	cmd := command(string(kind), short, "muster report "+string(kind)+" --last 90d --csv", func(ctx context.Context, _ []string) error {
		query := url.Values{"from": {in.From}, "to": {in.To}, "last": {in.Last}, "team_filter": {in.TeamFilter}}
		return call(ctx, a, http.MethodGet, "/reports/"+string(kind)+"?"+query.Encode(), nil, func(found T) {
			if csv {
				_, _ = a.out.Write(views.CSV(found)) // A closed pipe is not worth reporting.
			} else {
				show(found)
			}
		})
	})
	reportFlags(cmd, &in)
	cmd.Flags().BoolVar(&csv, "csv", false, "write it for a spreadsheet")
	return cmd
}

func (a *app) showTable(period readmodel.Period, rows [][]string) {
	a.say("From %s to %s", zoned(period.From), zoned(period.To))
	for i, heading := range rows[0] {
		rows[0][i] = strings.ToUpper(strings.ReplaceAll(heading, "_", " "))
	}
	a.printRows(rows)
}

// showAlertReport has fewer columns than the CSV, to fit a terminal.
func (a *app) showAlertReport(r views.AlertReport) {
	rows := [][]string{{"group", "name", "alerts", "to acknowledge", "to resolve", "acknowledge SLA", "resolve SLA"}}
	percent := func(of views.Attainment) string {
		if of.Percent == nil {
			return "-"
		}
		return fmt.Sprint(*of.Percent, "%")
	}
	add := func(group, name string, f views.AlertFigures) {
		rows = append(rows, []string{
			group, name, fmt.Sprint(f.Alerts), cmp.Or(length(f.MeanTimeToAcknowledge), "-"), cmp.Or(length(f.MeanTimeToResolve), "-"),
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
	a.showTable(r.Period, rows)
}
