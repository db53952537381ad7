package web

import (
	"cmp"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

func deliveryList(v pageRequest) (ui.Page, error) {
	selection, _ := queries.Filtered{}.Selection(v.For.For) // Only an explicit filter can be invalid.
	filter, err := queries.DeliverySearch{State: v.query("state"), User: v.query("q")}.Narrow(v.For.For, readmodel.DeliveryFilter{Selection: selection})
	var found []*projections.Delivery
	bar := v.search("Name or username")
	if err == nil {
		found, err = v.Models.Deliveries(v.ctx(), v.State, filter, v.pageToFetch())
	} else if v.query("q") != "" {
		bar.Invalid = "q"
		bar.Problem = ui.Sentence(strings.TrimPrefix(v.app.problem(err).Detail, "user: "))
		err = nil
	}
	found, pager := paged(v, found, func(d *projections.Delivery) events.DeliveryID { return d.ID })
	alert := v.alertLinks(ui.Each(found, func(d *projections.Delivery) events.AlertID { return d.Alert }))
	bar.Choices = []ui.Choice{v.choice("state", "State", "Any state", form.Options(
		events.DeliveryStatePending, events.DeliveryStateDelivered, events.DeliveryStateFailed, events.DeliveryStateCancelled, events.DeliveryStateSkipped)...)}
	return ui.Page{Title: "Alerts", Live: true, Tabs: v.alertTabs(), Body: ui.Stack(bar, ui.Card{Body: ui.Table{
		Columns: []string{"To", "About", "Message", "State", "When"},
		Rows: ui.Each(found, func(found *projections.Delivery) []ui.Node {
			d := v.Delivery(found)
			about := alert(d.AlertID)
			if d.About != nil {
				about = v.ref(*d.About)
			}
			return []ui.Node{v.recipient(d), about, messageKind(d), deliveryState(d), ui.Ago(d.CreatedAt)}
		}),
		Empty: v.empty(true, ui.Empty("Nothing has been sent", "Each message to each person is listed here, with its result.")),
	}}, pager)}, err
}

func (v pageRequest) recipient(d views.Delivery) ui.Node {
	if d.Team != nil {
		return v.ref(*d.Team)
	}
	return v.person(d.Person)
}

func messageKind(d views.Delivery) ui.Node {
	kind := cmp.Or(messageNames[d.Type], ui.Label(d.Type))
	if d.Repeat {
		kind = "Repeated " + ui.Words(d.Type)
	}
	return ui.Inline(ui.Text(kind), ui.Muted(string(d.Channel)))
}

// These have the codes that would not be understood as they are spelled.
var (
	messageNames = map[events.MessageType]string{events.MessageHandOver: "Hand-over", events.MessageCoverRequested: "Request for cover"}
	reasonNames  = map[events.Reason]string{
		events.ReasonCalendar: "held by a calendar", events.ReasonPageAfter: "held in case it resolves by itself",
		events.ReasonRecovered:  "its sender has resolved it",
		events.ReasonOtherHours: "outside the hours of every contact", events.ReasonContactChanged: "the contact no longer repeats it",
	}
)

func reasonWords(reason events.Reason) string { return cmp.Or(reasonNames[reason], ui.Words(reason)) }

func deliveryState(d views.Delivery) ui.Node {
	var retry ui.Node
	if d.State == events.DeliveryStatePending && d.NextAttemptAt != nil {
		retry = ui.Inline(ui.Muted("next at"), ui.Exactly(*d.NextAttemptAt))
	}
	return ui.Inline(ui.Status(d.State), ui.Muted(cmp.Or(d.Detail, reasonWords(d.Reason))+d.UnconfirmedNote()), retry)
}
