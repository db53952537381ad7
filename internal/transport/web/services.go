package web

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) serviceRoutes() {
	type tx = *commands.Tx
	resourcePages[views.Service]{
		kind: events.KindService, title: "Services", about: "A service is something that people rely on. Its status shows on status pages.",
		view: func(v pageRequest, r *projections.Resource) views.Service {
			return v.For.Service(v.State.Services.Get(events.ServiceID(r.ID)))
		},
		columns: []string{"Status"}, row: func(_ pageRequest, s views.Service) []ui.Node { return []ui.Node{ui.Status(s.Status)} }, show: showService,
		fields: func(v pageRequest, s *views.Service) []form.Field {
			return v.basics(events.KindService, s == nil, serviceStatusField(), description())
		},
		create: creating(events.KindService, tx.CreateService), update: updating(tx.UpdateService), remove: tx.DeleteService,
	}.register(a)
	a.form(resourcePattern(events.KindService)+"/status", onResource(events.KindService, func(r resourceRequest) (editor, error) {
		fields := []form.Field{serviceStatusField()}
		return editor{
			title: "The status of " + r.found.Name, back: r.url, fields: fields, save: updating(tx.UpdateService)(r.pageRequest, r.found),
			stored: formValues(r.pageRequest, fields, r.Service(r.State.Services.Get(events.ServiceID(r.found.ID)))),
		}, r.Access.RequireOver(r.found, authz.AlertsWrite)
	}))
	resourcePages[views.StatusPage]{
		kind: events.KindStatusPage, title: "Status pages", about: "A status page shows services and their incidents, to colleagues or to everyone.",
		view: func(v pageRequest, r *projections.Resource) views.StatusPage {
			return v.For.StatusPage(v.State.StatusPages.Get(events.StatusPageID(r.ID)))
		},
		columns: []string{"Services", "Open to"},
		row: func(v pageRequest, p views.StatusPage) []ui.Node {
			readers := "Users"
			if p.Public {
				readers = "Everyone"
			}
			return []ui.Node{v.refs(p.Services), ui.Text(readers)}
		},
		show: func(r resourceRequest, p views.StatusPage) (ui.Page, error) {
			status := r.Status(r.State.StatusPages.Get(p.ID))
			return ui.Page{About: prose(p.Description), Marks: []ui.Node{overallStatus(status)}, Live: true, Body: ui.Stack(
				ui.If(p.Warning != "", ui.Notice(ui.Warn, ui.Text(ui.Sentence(p.Warning)))),
				ui.If(p.Public, ui.Notice(ui.Info, ui.Prose("Anyone can read it at "+p.URL))), statusBody(status),
			)}, nil
		},
		fields: func(v pageRequest, p *views.StatusPage) []form.Field {
			return v.basics(events.KindStatusPage, p == nil, form.Many("services", "Services, in the order shown", picks(events.KindService)),
				form.Check("public", "Anyone can read it, without signing in"), description())
		},
		create: creating(events.KindStatusPage, tx.CreateStatusPage), update: updating(tx.UpdateStatusPage), remove: tx.DeleteStatusPage,
	}.register(a)
}

func serviceStatusField() form.Field {
	return form.Choice("status", "Status", form.Options(events.ServiceStatuses()...)...).
		Hint("It is shown at once, even during an incident. A later incident can make it worse. Subscribers are told.")
}

func showService(r resourceRequest, s views.Service) (ui.Page, error) {
	incidents := first(pageSize, filterSeq(r.State.Incidents.After(""), func(i *projections.Incident) bool {
		return slices.Contains(i.Services, s.ID) && r.Access.SeesResource(events.ResourceID(i.ID))
	}))
	return ui.Page{
		About: prose(s.Description), Marks: []ui.Node{ui.Status(s.Status), statusOrigin(s)},
		Actions: []ui.Action{
			ui.Go("Open an incident", address(newResourcePath(events.KindIncident), "services", s.Slug)).If(r.holds(authz.AlertsWrite)),
			ui.Open("Set the status", r.url+"/status").If(r.holds(authz.AlertsWrite)),
		},
		Body: ui.Card{Title: "Incidents", Body: ui.Table{
			Columns: []string{"Incident", "Status", "Opened"}, Empty: ui.Empty("No incident", "Those that affect this service are listed here."),
			Rows: ui.Each(incidents, func(i *projections.Incident) []ui.Node {
				return []ui.Node{ui.Title(i.Title, resourcePath(events.KindIncident, i.Slug)), ui.Status(i.Latest().Status), ui.When(i.CreatedAt)}
			}),
		}},
	}, nil
}

func statusOrigin(s views.Service) ui.Node {
	if s.RestoresTo != "" {
		return ui.Muted("while its incidents are open")
	}
	return ui.If(s.Status != events.ServiceOperational, ui.Muted("set by hand"))
}

// overallStatus heads a status page. It does not say that all is well above an open incident.
func overallStatus(status views.Status) ui.Node {
	open := slices.ContainsFunc(status.Incidents, func(i views.IncidentStatus) bool { return i.Status != events.IncidentResolved })
	if open && status.Status == events.ServiceOperational {
		return ui.Badge(ui.Warn, "Open incident")
	}
	return ui.Status(status.Status)
}

// statusBody is what a status page says, inside the app and outside it.
func statusBody(status views.Status) ui.Node {
	parts := []ui.Node{ui.Card{Title: "Services", Body: ui.Stack(ui.Each(status.Services, func(s views.ServiceStatus) ui.Node {
		return ui.Gauge(ui.Lines(ui.Strong(s.Name), ui.Muted(s.Description)), ui.Status(s.Status), ui.Text(""))
	})...)}}
	for _, incident := range status.Incidents {
		parts = append(parts, ui.Card{Title: incident.Title, Body: ui.Stack(
			ui.Muted("Affects "+joined(incident.Services, ", ")+"."),
			ui.Stack(ui.Each(incident.Updates, func(news views.News) ui.Node {
				return ui.Lines(ui.Inline(ui.Status(news.Status), ui.Zoned(news.At)), ui.Prose(news.Text))
			})...),
		)})
	}
	if len(status.Incidents) == 0 {
		parts = append(parts, ui.Muted("There has been no incident in the last two weeks."))
	}
	return ui.Stack(parts...)
}
