package web

import (
	"bytes"
	"cmp"
	"encoding/json"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// maxShownEventLength keeps a page of events that hold thousands of routes small.
const maxShownEventLength = 8 << 10

const everyEvent = "events"

func (a *App) auditRoutes() { a.page(auditPath, auditTrail) }

func auditTrail(v pageRequest) (ui.Page, error) {
	build := changeList
	if v.query("view") == everyEvent {
		build = eventList
	}
	body, err := build(v)
	return ui.Page{
		Title: "Audit trail", About: ui.Text("Newest first, without secrets."), Body: body,
		Tabs: v.tabs(tab(true, "Changes", auditPath), tab(true, "Every event", address(auditPath, "view", everyEvent))),
	}, err
}

func changeList(v pageRequest) (ui.Node, error) {
	bar := v.search("Search by name, such as a team's")
	bar.Dates = v.dayFields()
	bar.Kept["by"] = v.query("by")
	var found views.List[views.Change]
	period, err := v.days()
	err = cmp.Or(v.Access.Require(authz.AuditRead), err)
	if err == nil {
		search := queries.ChangeSearch{By: v.query("by"), Words: v.query("q"), Period: period}
		found, err = v.Changes(v.ctx(), search, readmodel.Page{After: v.query("after"), Limit: pageSize})
	}
	if markToolbar(&bar, err) {
		return bar, nil
	}
	var older ui.Action
	if found.Next != nil {
		older = ui.Go("Older", v.with("after", *found.Next))
	}
	onlyBy := ui.Notice(ui.Info, ui.Text("Only the changes by "+v.query("by")+"."), ui.Go("Show everyone's", v.with("by", "")))
	return ui.Stack(bar, ui.If(v.query("by") != "", onlyBy), ui.Card{Body: ui.Table{
		Columns: []string{"Change", "By", "When"}, Empty: v.empty(false, nil),
		Rows: ui.Each(found.Items, func(c views.Change) []ui.Node {
			by := ui.Text(c.Actor.Name)
			if c.Actor.Type == events.ActorUser {
				by = ui.To(c.Actor.Name, address(auditPath, "by", c.Actor.Name, "q", v.query("q"), "from", v.query("from"), "to", v.query("to")))
			}
			return []ui.Node{ui.Fold(c.Text, false, eventData(c.Event)), by, ui.Exactly(c.Time)}
		}),
	}}, ui.Actions(ui.Go("Newest", v.with("after", "")).If(v.query("after") != ""), older)), err
}

func eventData(e views.Event) ui.Node {
	var data bytes.Buffer
	_ = json.Indent(&data, e.Data, "", "  ") // It has just been marshalled.
	if data.Len() > maxShownEventLength {
		data.Truncate(maxShownEventLength)
		data.WriteString("\n… the API has the rest")
	}
	return ui.Code(data.String())
}

func eventList(v pageRequest) (ui.Node, error) {
	found, err := v.LastEvents(v.ctx(), events.Type(v.query("type")), v.pageToFetch())
	if err != nil {
		return nil, err
	}
	slices.Reverse(found)
	found, pager := paged(v, found, func(e events.Event) events.EventID { return e.ID })
	alert := v.alertLinks(ui.Each(found, alertOf))
	types := ui.Each(events.Types(), func(t events.Type) ui.Option { return ui.Option{Value: string(t), Label: string(t)} })
	return ui.Stack(
		ui.Toolbar{Choices: []ui.Choice{v.choice("type", "Type of event", "Every type", types...)}, Kept: map[string]string{"view": everyEvent}},
		ui.Card{Body: ui.Table{
			Columns: []string{"Event", "About", "By", "When"}, Empty: v.empty(false, nil),
			Rows: ui.Each(found, func(e events.Event) []ui.Node {
				view := views.NewEvent(v.State, e)
				subject := v.subjectOf(e)
				if alertOf(e) != "" {
					subject = alert(alertOf(e))
				}
				return []ui.Node{ui.Fold(string(e.Type), false, eventData(view)), subject, text(view.Actor.Name), ui.Exactly(e.Time)}
			}),
		}}, pager,
	), nil
}

func alertOf(e events.Event) events.AlertID {
	if about, ok := e.Data.(events.AboutAlert); ok {
		return about.AlertID()
	}
	return ""
}

func (v pageRequest) subjectOf(e events.Event) ui.Node {
	id := projections.Subject(e)
	resource := v.State.Resource(events.ResourceID(id))
	switch {
	case resource != nil:
		return v.ref(v.Resource(resource))
	case v.State.Teams.ByID.Has(events.TeamID(id)):
		return v.ref(v.Target(events.TeamID(id).Target()))
	case v.State.Users.ByID.Has(events.UserID(id)):
		return v.ref(v.Target(events.UserID(id).Target()))
	}
	return nil
}
