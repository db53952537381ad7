package web

import (
	"cmp"
	"net/http"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const sharedReportsPath = reportsPath + "/links"

var reportTitles = map[events.ReportKind]string{events.ReportAlerts: "Alerts", events.ReportOnCall: "On call", events.ReportNotifications: "Notifications"}

func (a *App) reportRoutes() {
	a.handle("GET "+reportsPath, func(w http.ResponseWriter, v pageRequest) error {
		redirect(w, v.request, below(reportsPath, events.ReportAlerts))
		return nil
	})
	for _, kind := range events.ReportKinds() {
		path := below(reportsPath, kind)
		a.page(path, func(v pageRequest) (ui.Page, error) { return v.reportPage(kind) })
		a.form(path+"/share", func(v pageRequest) (editor, error) { return v.shareReport(kind) })
		a.handle("GET "+path+".csv", func(w http.ResponseWriter, v pageRequest) error {
			report, err := v.report(kind)
			if err == nil {
				httpapi.WriteCSV(w, string(kind), views.CSV(report))
			}
			return err
		})
	}
	a.page(sharedReportsPath, sharedReports)
	a.command(sharedReportsPath+"/{link}/revoke", "Revoked.", func(v pageRequest, tx *commands.Tx) error {
		return tx.RevokeLink(commands.LinkRef{ID: events.LinkID(v.path("link"))})
	})
}

// reportRange reads the request's period in the user's time zone. Unlike in the API, the last day is included.
func (v pageRequest) reportRange(kind events.ReportKind) (commands.ReportRange, error) {
	in := commands.ReportRange{TimeZone: string(routing.ZoneOf(v.State, v.self().ID))}
	if kind == events.ReportOnCall {
		in.Holidays = v.query("holidays")
	}
	if !v.hasDays() {
		in.Period = v.namedPeriod()
		return in, nil
	}
	days, err := v.days()
	switch {
	case err != nil:
		return in, err
	case days.From.IsZero():
		return in, commands.InvalidField("from", "choose the first day")
	case days.To.IsZero():
		return in, commands.InvalidField("to", "choose the last day")
	}
	in.From, in.To = days.From.Format(time.RFC3339), days.To.Format(time.RFC3339)
	return in, nil
}

// hasDays reports whether the period is given by its days. A named period takes precedence.
func (v pageRequest) hasDays() bool {
	query := v.request.URL.Query()
	return query.Get("period") == "" && (query.Has("from") || query.Has("to"))
}

func (v pageRequest) namedPeriod() string {
	// Bookmarks from earlier versions have last=7d.
	if days, ok := strings.CutSuffix(v.query("last"), "d"); ok {
		return "last_" + days + "_days"
	}
	return cmp.Or(v.query("period"), string(events.PeriodLast30Days))
}

func (v pageRequest) report(kind events.ReportKind) (views.Report, error) {
	in, err := v.reportRange(kind)
	if err != nil {
		return nil, cmp.Or(v.Access.RequireReports(), err)
	}
	query, err := v.ReportQuery(kind, in)
	if err != nil {
		return nil, err
	}
	return v.Report(v.ctx(), query)
}

// withPeriod returns a path with the request's period and holidays.
func (v pageRequest) withPeriod(path string) string {
	return address(path, "period", v.query("period"), "last", v.query("last"), "from", v.query("from"), "to", v.query("to"), "holidays", v.query("holidays"))
}

func (v pageRequest) reportTabs() []ui.Link {
	link := func(label, path string) ui.Link {
		return ui.Link{Label: label, URL: v.withPeriod(path), Current: v.request.URL.Path == path}
	}
	tabs := ui.Each(events.ReportKinds(), func(kind events.ReportKind) ui.Link { return link(reportTitles[kind], below(reportsPath, kind)) })
	return append(tabs, link("Shared links", sharedReportsPath))
}

func (v pageRequest) reportPage(kind events.ReportKind) (ui.Page, error) {
	page := ui.Page{Title: "Reports", Tabs: v.reportTabs()}
	path := below(reportsPath, kind)
	// The menu and the days are forms of their own, so that whichever was used last decides.
	days := ui.Toolbar{Dates: v.dayFields(), Kept: map[string]string{"holidays": v.query("holidays")}}
	report, err := v.report(kind)
	if markToolbar(&days, err) {
		page.Body = ui.Toolbars(v.periodMenu(), days)
		return page, nil
	} else if err != nil {
		return page, err
	}
	first, last := daysOf(report.Covers())
	days.Dates[0].Value, days.Dates[1].Value = first.Format(time.DateOnly), last.Format(time.DateOnly)
	page.About = ui.Text(periodText(report.Covers()))
	page.Actions = []ui.Action{ui.Go("Save as CSV", v.withPeriod(path+".csv")), ui.Open("Share", v.withPeriod(path+"/share"))}
	page.Body = ui.Stack(ui.Toolbars(v.periodMenu(), days, ui.If(kind == events.ReportOnCall, v.holidayMenu())), reportBody(report))
	return page, nil
}

func (v pageRequest) periodMenu() ui.Toolbar {
	menu := ui.Choice{Name: "period", Label: "Period", Value: v.namedPeriod(), Options: form.Options(events.ReportPeriods()...)}
	if v.hasDays() {
		menu.Value = ""
		menu.Options = append([]ui.Option{{Label: "Chosen days"}}, menu.Options...)
	}
	return ui.Toolbar{Label: "Period", Choices: []ui.Choice{menu}, Kept: map[string]string{"holidays": v.query("holidays")}}
}

func (v pageRequest) holidayMenu() ui.Node {
	var calendars []ui.Option
	for slug := range v.candidates(events.KindCalendar) {
		calendars = append(calendars, ui.Option{Value: slug, Label: "Holidays of " + slug})
	}
	return ui.If(len(calendars) > 0, ui.Toolbar{
		Label: "Holidays", Choices: []ui.Choice{v.choice("holidays", "Holidays", "No holidays", calendars...)},
		Kept: map[string]string{"period": v.query("period"), "last": v.query("last"), "from": v.query("from"), "to": v.query("to")},
	})
}

func (v pageRequest) shareReport(kind events.ReportKind) (editor, error) {
	covered, err := v.reportRange(kind)
	return editor{
		title: "Share this report", submit: "Make a link", back: v.withPeriod(below(reportsPath, kind)),
		intro:  ui.Muted("Anyone with the link sees this report as you may see it then, with today's team filter."),
		fields: []form.Field{form.Text("name", "Title").Half(), form.Text("expires_in", "Expires in").Example("30d").Half().Hint("By default never.")},
		save: saveWith(v, func(tx *commands.Tx, in commands.NewReportLink) (outcome, error) {
			in.Report, in.ReportRange = kind, covered
			_, secret, err := tx.ShareReport(in)
			return shownOnce("The link to the report", "Copy it now. It is not shown again.", sharedReportsPath, ui.Code(v.Links.Report(secret))), err
		}),
	}, cmp.Or(v.Access.RequireReports(), err)
}

func sharedReports(v pageRequest) (ui.Page, error) {
	found, err := v.ReportLinks()
	found, pager := pagedByOffset(v, found)
	return ui.Page{Title: "Reports", Tabs: v.reportTabs(), Body: ui.Stack(ui.Card{Body: ui.Table{
		Columns: []string{"Title", "Report", "By", "Expires", ""}, Empty: ui.Empty("Nothing is shared", "Share a report to let someone read it without signing in."),
		Rows: ui.Each(found, func(found projections.Link) []ui.Node {
			l := v.Link(found)
			revoke := ui.Post("Revoke", below(sharedReportsPath, l.ID)+"/revoke").Of(l.Name)
			return []ui.Node{ui.Strong(cmp.Or(l.Name, "Untitled")), ui.Text(reportTitles[l.Report]), v.ref(l.User), expiry(l.ExpiresAt), ui.Actions(revoke)}
		}),
	}}, pager)}, cmp.Or(v.Access.RequireReports(), err)
}
