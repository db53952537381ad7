package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *App) incidentRoutes() {
	const kind = events.KindIncident
	resourcePages[views.Incident]{
		kind: kind, title: "Incidents", about: "An incident tells those who rely on a service what is wrong, and what is being done.",
		view: func(v pageRequest, r *projections.Resource) views.Incident {
			return v.For.Incident(v.State.Incidents.Get(events.IncidentID(r.ID)))
		},
		columns: []string{"Status", "Affects", "Opened"}, newestFirst: true,
		row: func(v pageRequest, i views.Incident) []ui.Node {
			return []ui.Node{ui.Status(i.Status), v.refs(i.Services), ui.Ago(i.CreatedAt)}
		},
		defaults: func(v pageRequest, fields []form.Field) *form.Values {
			given := v.request.URL.Query()
			given.Set("service_status", cmp.Or(given.Get("service_status"), string(events.ServiceDegraded)))
			return new(form.Read(fields, given))
		},
		show: showIncident, fields: incidentFields, create: openIncident, update: updating((*commands.Tx).UpdateIncident), remove: (*commands.Tx).DeleteIncident,
	}.register(a)
	pattern := resourcePattern(kind)
	a.form(pattern+"/update", onResource(kind, postUpdate))
	a.form(pattern+"/updates/{update}", onResource(kind, correctUpdate))
	a.form(pattern+"/updates/{update}/withdraw", onResource(kind, func(r resourceRequest) (editor, error) {
		return r.confirmation("Withdraw the update?", "Withdraw", "The update is removed from the incident and from status pages. Nobody is notified.",
			r.url, outcome{},
			func(tx *commands.Tx) error {
				return tx.WithdrawUpdate(string(r.found.ID), events.UpdateID(r.path("update")))
			})
	}))
	a.action(pattern+"/alerts/{alert}/remove", func(v pageRequest) (outcome, error) {
		alert, err := v.alert()
		if err != nil {
			return outcome{}, err
		}
		return outcome{}, v.do(func(tx *commands.Tx) error { return errOnly(tx.LinkAlert(v.path("resource"), alert.found, false)) })
	})
}

// updateFields returns the fields of an incident update. unchanged labels the option that leaves the services' status as it is.
func updateFields(unchanged string) []form.Field {
	return []form.Field{
		form.Area("text", "What is known").Hint("Subscribers are told, and status pages show it."),
		form.Choice("status", "Status", form.Options(events.IncidentStatuses()...)...).Half(),
		form.Choice("service_status", "Its services are", append([]ui.Option{{Label: unchanged}}, form.Options(events.ServiceStatuses()...)...)...).Half().
			Hint("A service shows the worst of its open incidents, and recovers when the last one is resolved."),
	}
}

func incidentFields(v pageRequest, incident *views.Incident) []form.Field {
	title, services := form.Text("title", "Title").Required(), form.Many("services", "Affected services", picks(events.KindService))
	if incident != nil {
		return []form.Field{title, form.Text("slug", "Slug").Required(), services, v.ownersField(events.KindIncident)}
	}
	return slices.Concat([]form.Field{title, services}, updateFields("Not affected"), []form.Field{form.Fold("Owners and alerts",
		v.ownersField(events.KindIncident).Hint("By default, the owners of the affected services."), form.Words("alerts", "IDs of the linked alerts"))})
}

func openIncident(v pageRequest) saver {
	return func(input form.Input) (outcome, error) {
		ids := ui.Each(input.List("alerts"), func(id string) events.AlertID { return events.AlertID(id) })
		if len(ids) > pageSize {
			return outcome{}, commands.InvalidField("alerts", "has %d entries, and the limit is %d", len(ids), pageSize)
		}
		alerts, err := queries.FindAlerts(v.ctx(), v.Models, v.State, ids)
		if err != nil {
			return outcome{}, err
		}
		return creating(events.KindIncident, func(tx *commands.Tx, in commands.NewIncident) (*projections.Incident, error) {
			return tx.CreateIncident(in, alerts)
		})(v)(input)
	}
}

func showIncident(r resourceRequest, incident views.Incident) (ui.Page, error) {
	works := r.holds(authz.AlertsWrite)
	updates := ui.Each(incident.Updates, func(u views.IncidentUpdate) ui.Moment {
		url := below(r.url+"/updates", u.ID)
		return ui.Moment{At: u.CreatedAt, Tone: ui.ToneOf(u.Status), Body: ui.Lines(
			ui.Inline(ui.Status(u.Status), ui.Muted(u.Author.Name)), ui.Prose(u.Text),
			ui.Actions(ui.Open("Correct", url).Of("update").If(works), ui.Open("Withdraw", url+"/withdraw").Of("update").If(works && len(incident.Updates) > 1)),
		)}
	})
	slices.SortStableFunc(updates, func(a, b ui.Moment) int { return b.At.Compare(a.At) })
	alerts, err := r.Models.Alerts(r.ctx(), r.State, r.Among(r.State.Incidents.Get(incident.ID).Alerts), r.pageToFetch())
	alerts, pager := paged(r.pageRequest, alerts, func(a *projections.Alert) events.AlertID { return a.ID })
	return ui.Page{
		Live: true, Marks: []ui.Node{ui.Status(incident.Status)}, About: ui.If(len(incident.Services) > 0, ui.Inline(ui.Text("Affects"), r.refs(incident.Services))),
		Actions: []ui.Action{ui.Open("Post an update", r.url+"/update").Primary().If(works)},
		Body: ui.Stack(ui.Card{Title: "Updates", Body: ui.Timeline(updates)}, ui.If(len(alerts) > 0, ui.Card{Title: "Alerts", Body: ui.Table{
			Columns: []string{"Alert", "State", ""},
			Rows: ui.Each(alerts, func(a *projections.Alert) []ui.Node {
				unlink := ui.Post("Unlink", below(r.url+"/alerts", a.ID)+"/remove").Of(a.Summary).If(works)
				return []ui.Node{ui.Title(a.Summary, below(alertsPath, a.ID)), ui.Status(a.State), ui.Actions(unlink)}
			}),
		}}), pager),
	}, err
}

func postUpdate(r resourceRequest) (editor, error) {
	fields := updateFields("As before, or restored once resolved")
	present := r.State.Incidents.Get(events.IncidentID(r.found.ID)).Latest().Status
	return editor{
		title: "Post an update", submit: "Post", back: r.url, fields: fields,
		defaults: formValues(r.pageRequest, fields, commands.NewUpdate{Status: present}),
		save: saveAndFlash(r.pageRequest, "Posted.", func(tx *commands.Tx, in commands.NewUpdate) error {
			if in.Status == present && in.ServiceStatus == "" {
				in.Status = "" // The form always sends a status. Clearing it lets the command refuse an empty update.
			}
			return errOnly(tx.PostUpdate(string(r.found.ID), in))
		}),
	}, r.Access.RequireOver(r.found, authz.AlertsWrite)
}

func correctUpdate(r resourceRequest) (editor, error) {
	_, update, err := r.Update(string(r.found.ID), events.UpdateID(r.path("update")))
	fields := []form.Field{form.Area("text", "Text").Hint("Nobody is notified of a correction.")}
	return editor{
		title: "Correct the update", back: r.url, fields: fields, defaults: formValues(r.pageRequest, fields, commands.CommentFields{Text: update.Text}),
		save: saveAndFlash(r.pageRequest, "Corrected.", func(tx *commands.Tx, in commands.CommentFields) error {
			return errOnly(tx.CorrectUpdate(string(r.found.ID), update.ID, in))
		}),
	}, cmp.Or(err, r.Access.RequireOver(r.found, authz.AlertsWrite))
}
