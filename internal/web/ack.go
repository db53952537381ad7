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

func (a *App) ack(w http.ResponseWriter, r *http.Request) {
	protectLink(w)
	alert, zone, err := a.followAckLink(r)
	if err != nil {
		problem := a.refusal(w, err)
		alone(w, r, problem.Status, ui.Page{Title: problem.Detail})
		return
	}
	var answer ui.Node = form.Form{Submit: "Acknowledge"}
	if alert.State != events.StateTriggered {
		answer = ui.Notice(ui.Good, ui.Text("Acknowledged at "+alert.Acknowledged.At.In(zone).Format("15:04 MST")))
	} else if r.Method == http.MethodPost {
		answer = ui.Notice(ui.Info, ui.Text("Your acknowledgement has been counted. This alert waits for others too."))
	}
	alone(w, r.WithContext(ui.At(r.Context(), time.Now().In(zone))), http.StatusOK, ui.Page{
		Title: alert.Summary, About: ui.Inline(ui.Status(alert.Severity), ui.Zoned(alert.Triggered.At)),
		Body: ui.Stack(answer, ui.If(alert.Details != "" || len(alert.Labels) > 0, ui.Card{Body: ui.Stack(prose(alert.Details), entries(alert.Labels))}),
			ui.To("Open it in Muster", a.Links.Alert(alert.ID))),
	})
}

// followAckLink returns a link's alert, acknowledged if the request is a POST, and its user's zone.
func (a *App) followAckLink(r *http.Request) (*projections.Alert, *time.Location, error) {
	ack, signed := a.Links.ParseAck(r.PathValue("token"))
	caller := engine.Caller{Account: a.Engine.Account(ack.Account), Credential: commands.AsUser(ack.User)}
	lookup, err := caller.Lookup()
	if !signed || err != nil {
		return nil, nil, errBadLink
	}
	found := lookup.State.Alerts.Get(ack.Alert)
	if found == nil || found.State == events.StateResolved {
		return nil, nil, errResolved
	}
	if _, err := lookup.Alert(found); err != nil {
		return nil, nil, errBadLink
	}
	zone := routing.ZoneOf(lookup.State, ack.User).Location()
	if r.Method != http.MethodPost {
		return found, zone, nil
	}
	acknowledged, err := engine.Decide(r.Context(), caller, func(tx *commands.Tx) (*projections.Alert, error) { return tx.Acknowledge(found) })
	return acknowledged, zone, err
}
