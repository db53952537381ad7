package web

import (
	"cmp"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/internal/web/form"
	"github.com/muster-oncall/muster/internal/web/ui"
	"github.com/muster-oncall/muster/projections"
)

const sharedReportsPath = reportsPath + "/links"

var reportTitles = map[events.ReportKind]string{events.ReportAlerts: "Alerts", events.ReportOnCall: "On call", events.ReportNotifications: "Notifications"}

func (a *App) reportRoutes() {
	a.handle("GET "+reportsPath, func(w http.ResponseWriter, v visit) error {
		redirect(w, v.request, below(reportsPath, events.ReportAlerts))
		return nil
	})
	for _, kind := range events.ReportKinds() {
		path := below(reportsPath, kind)
		a.page(path, func(v visit) (ui.Page, error) { return v.reportPage(kind) })
		a.form(path+"/share", func(v visit) (editor, error) { return v.shareReport(kind) })
		a.handle("GET "+path+".csv", func(w http.ResponseWriter, v visit) error {
			report, err := v.report(kind)
			if err == nil {
				httpdoor.WriteCSV(w, string(kind), views.CSV(report))
			}
			return err
		})
	}
	a.page(sharedReportsPath, sharedReports)
	a.command(sharedReportsPath+"/{link}/revoke", "Revoked.", func(v visit, tx *commands.Tx) error {
		return tx.RevokeLink(commands.LinkRef{ID: events.LinkID(v.path("link"))})
	})
}

func (v visit) reportRange() commands.ReportRange {
	if v.query("from") != "" {
		return commands.ReportRange{From: v.query("from"), To: v.query("to")}
	}
	return commands.ReportRange{Last: v.query("last"), To: v.query("to")}
}

func (v visit) report(kind events.ReportKind) (views.Report, error) {
	query, err := v.ReportQuery(kind, v.reportRange())
	if err != nil {
		return nil, err
	}
	return v.Report(v.ctx(), query)
}

func (v visit) reportTabs() []ui.Link {
	tabs := ui.Each(events.ReportKinds(), func(kind events.ReportKind) ui.Link { return tab(true, reportTitles[kind], below(reportsPath, kind)) })
	return v.tabs(append(tabs, tab(true, "Shared links", sharedReportsPath))...)
}

func (v visit) reportPage(kind events.ReportKind) (ui.Page, error) {
	report, err := v.report(kind)
	if err != nil {
		return ui.Page{}, err
	}
	period, path := v.reportRange(), below(reportsPath, kind)
	keeping := func(path string) string {
		return address(path, "last", period.Last, "from", period.From, "to", period.To)
	}
	bar := ui.Toolbar{
		Choices: []ui.Choice{v.choice("last", "Period", "Last 30 days",
			ui.Option{Value: "7d", Label: "Last 7 days"}, ui.Option{Value: "90d", Label: "Last 90 days"}, ui.Option{Value: "365d", Label: "Last year"})},
		Dates: []ui.Choice{{Name: "from", Label: "Or from", Value: period.From}, {Name: "to", Label: "until", Value: period.To}},
	}
	return ui.Page{
		Title: "Reports", Tabs: v.reportTabs(), Actions: []ui.Action{ui.Go("Save as CSV", keeping(path+".csv")), ui.Open("Share", keeping(path+"/share"))},
		Body: ui.Stack(bar, reportBody(report)),
	}, nil
}

func (v visit) shareReport(kind events.ReportKind) (editor, error) {
	return editor{
		title: "Share this report", submit: "Make a link", back: below(reportsPath, kind),
		intro:  ui.Muted("Anyone with the link sees this report as you may see it then, with today's team filter."),
		fields: []form.Field{form.Text("name", "Title").Half(), form.Text("expires_in", "Expires in").Example("30d").Half().Hint("By default never.")},
		save: saves(v, func(tx *commands.Tx, in commands.NewReportLink) (outcome, error) {
			in.Report, in.ReportRange = kind, v.reportRange()
			_, secret, err := tx.ShareReport(in)
			return shownOnce("The link to the report", "Copy it now. It is not shown again.", sharedReportsPath, ui.Code(v.Links.Report(secret))), err
		}),
	}, v.Access.RequireReports()
}

func sharedReports(v visit) (ui.Page, error) {
	found, err := v.ReportLinks()
	found, pager := counted(v, found)
	return ui.Page{Title: "Reports", Tabs: v.reportTabs(), Body: ui.Stack(ui.Card{Body: ui.Table{
		Columns: []string{"Title", "Report", "By", "Expires", ""}, Empty: ui.Empty("Nothing is shared", "Share a report to let someone read it without signing in."),
		Rows: ui.Each(found, func(found projections.Link) []ui.Node {
			l := v.Link(found)
			revoke := ui.Post("Revoke", below(sharedReportsPath, l.ID)+"/revoke").Of(l.Name)
			return []ui.Node{ui.Strong(cmp.Or(l.Name, "Untitled")), ui.Text(reportTitles[l.Report]), v.ref(l.User), expiry(l.ExpiresAt), ui.Actions(revoke)}
		}),
	}}, pager)}, cmp.Or(v.Access.RequireReports(), err)
}
