package web

import (
	"bytes"
	"encoding/json"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/internal/web/ui"
	"github.com/muster-oncall/muster/projections"
)

// longestShownEvent keeps a page of events that hold thousands of routes small.
const longestShownEvent = 8 << 10

func (a *App) auditRoutes() { a.page(auditPath, auditTrail) }

func auditTrail(v visit) (ui.Page, error) {
	found, err := v.LastEvents(v.ctx(), events.Type(v.query("type")), v.wanted())
	if err != nil {
		return ui.Page{}, err
	}
	slices.Reverse(found)
	found, pager := paged(v, found, func(e events.Event) events.EventID { return e.ID })
	alert := v.alertLinks(ui.Each(found, alertOf))
	types := ui.Each(events.Types(), func(t events.Type) ui.Option { return ui.Option{Value: string(t), Label: string(t)} })
	return ui.Page{Title: "Audit trail", About: ui.Text("Every change, newest first, without secrets."), Body: ui.Stack(
		ui.Toolbar{Choices: []ui.Choice{v.choice("type", "Type of event", "Every type", types...)}},
		ui.Card{Body: ui.Table{
			Columns: []string{"Event", "About", "By", "When"}, Empty: v.empty(false, nil),
			Rows: ui.Each(found, func(e events.Event) []ui.Node {
				view := views.NewEvent(v.State, e)
				var data bytes.Buffer
				_ = json.Indent(&data, view.Data, "", "  ") // It has just been marshalled.
				if data.Len() > longestShownEvent {
					data.Truncate(longestShownEvent)
					data.WriteString("\n… the API has the rest")
				}
				subject := v.subjectOf(e)
				if alertOf(e) != "" {
					subject = alert(alertOf(e))
				}
				return []ui.Node{ui.Fold(string(e.Type), false, ui.Code(data.String())), subject, text(view.Actor.Name), ui.Exactly(e.Time)}
			}),
		}}, pager,
	)}, nil
}

func alertOf(e events.Event) events.AlertID {
	if about, ok := e.Data.(events.AboutAlert); ok {
		return about.AlertID()
	}
	return ""
}

func (v visit) subjectOf(e events.Event) ui.Node {
	id := projections.Subject(e)
	switch resource := v.State.Resource(events.ResourceID(id)); {
	case resource != nil:
		return v.ref(v.Resource(resource))
	case v.State.Teams.ByID.Has(events.TeamID(id)):
		return v.ref(v.Target(events.TeamID(id).Target()))
	case v.State.Users.ByID.Has(events.UserID(id)):
		return v.ref(v.Target(events.UserID(id).Target()))
	}
	return nil
}
