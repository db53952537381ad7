package web

import (
	"net/http"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/web/form"
	"github.com/muster-oncall/muster/internal/web/ui"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

var (
	errBadLink  = commands.Refuse(commands.NotFound, "This link is incomplete, or no longer yours to use.")
	errResolved = commands.Refuse(commands.Conflict, "This alert has been resolved. There is nothing to acknowledge.")
)

// ackLink is where a link's alert stands for the link's user.
type ackLink struct {
	alert *projections.Alert
	zone  *time.Location
	// awaited means that the user's acknowledgement was wanted when the request came.
	awaited bool
}

func (a *App) ack(w http.ResponseWriter, r *http.Request) {
	protectLink(w)
	link, err := a.followAckLink(r)
	if err != nil {
		problem := a.refusal(w, err)
		alone(w, r, problem.Status, ui.Page{Title: problem.Detail})
		return
	}
	alert := link.alert
	alone(w, r.WithContext(ui.At(r.Context(), time.Now().In(link.zone))), http.StatusOK, ui.Page{
		Title: alert.Summary, About: ui.Inline(ui.Status(alert.Severity), ui.Zoned(alert.Triggered.At)),
		Body: ui.Stack(link.answer(r.Method),
			ui.If(alert.Details != "" || len(alert.Labels) > 0, ui.Card{Body: ui.Stack(prose(alert.Details), entries(alert.Labels))}),
			ui.To("Open it in Muster", a.Links.Alert(alert.ID))),
	})
}

func (l ackLink) answer(method string) ui.Node {
	if l.awaited && method != http.MethodPost {
		return form.Form{Submit: "Acknowledge"}
	}
	if l.alert.State == events.StateTriggered {
		return ui.Notice(ui.Info, ui.Text("Your acknowledgement has been counted. This alert waits for others too."))
	}
	text := "Acknowledged at " + l.alert.Acknowledged.At.In(l.zone).Format("15:04 MST")
	if l.awaited {
		text += ". Your pages have stopped."
	}
	return ui.Notice(ui.Good, ui.Text(text))
}

// followAckLink reads a link, and acknowledges its alert if the request is a POST.
func (a *App) followAckLink(r *http.Request) (ackLink, error) {
	ack, signed := a.Links.ParseAck(r.PathValue("token"))
	caller := engine.Caller{Account: a.Engine.Account(ack.Account), Credential: commands.AsUser(ack.User)}
	lookup, err := caller.Lookup()
	if !signed || err != nil {
		return ackLink{}, errBadLink
	}
	found := lookup.State.Alerts.Get(ack.Alert)
	if found == nil || found.State == events.StateResolved {
		return ackLink{}, errResolved
	}
	if _, err := lookup.Alert(found); err != nil {
		return ackLink{}, errBadLink
	}
	link := ackLink{
		alert: found, zone: routing.ZoneOf(lookup.State, ack.User).Location(),
		awaited: routing.AwaitsAcknowledgement(lookup.State, found, ack.User),
	}
	if r.Method == http.MethodPost {
		link.alert, err = engine.Decide(r.Context(), caller, func(tx *commands.Tx) (*projections.Alert, error) { return tx.Acknowledge(found) })
	}
	return link, err
}
