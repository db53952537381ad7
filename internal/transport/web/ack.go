package web

import (
	"net/http"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

var (
	errBadLink  = commands.Refuse(commands.NotFound, "This link is incomplete, or no longer yours to use.")
	errResolved = commands.Refuse(commands.Conflict, "This alert has been resolved. There is nothing to acknowledge.")
)

// ackLink is the state of an acknowledge link's alert, as the link's user sees it.
type ackLink struct {
	reader views.For
	alert  *projections.Alert
	zone   *time.Location
	// awaited means that the alert was waiting for this user's acknowledgement when the request arrived.
	awaited bool
	// shadow means that the alert pages this user only as a shadow.
	shadow bool
}

func (a *App) ack(w http.ResponseWriter, r *http.Request) {
	protectLink(w)
	allowAnyOrigin(w)
	link, err := a.followAckLink(r)
	if err != nil {
		problem := a.prepareProblem(w, err)
		showStandalone(w, r, problem.Status, ui.Page{Title: problem.Detail})
		return
	}
	alert, status := link.alert, http.StatusOK
	if alert.State == events.StateResolved {
		status = http.StatusConflict
	}
	about := ui.Stack(prose(alert.Details), entries(alert.Annotations), entries(alert.Labels))
	showStandalone(w, r.WithContext(ui.At(r.Context(), time.Now().In(link.zone))), status, ui.Page{
		Title: summary.Line(notifier.Alert{Content: alert.Content}), About: ui.Inline(ui.Status(alert.Severity), ui.Zoned(alert.Triggered.At)),
		Body: ui.Stack(link.answer(r.Method), namedLinks(alert.Content),
			ui.If(len(alert.Details)+len(alert.Annotations)+len(alert.Labels) > 0, ui.Card{Body: about}),
			ui.To("Open it in Muster", a.Links.Alert(alert.ID))),
	})
}

func (l ackLink) answer(method string) ui.Node {
	switch {
	case l.alert.State == events.StateResolved:
		return ui.Notice(ui.Good, ui.Text("This alert has been resolved "+l.act(l.alert.Resolved)+". There is nothing to acknowledge."))
	case l.awaited && method != http.MethodPost:
		return ui.Stack(ui.If(l.shadow, ui.Notice(ui.Info, ui.Text(shadowText(true)))), form.Form{Submit: "Acknowledge"})
	case l.alert.State == events.StateTriggered && l.shadow:
		return ui.Notice(ui.Info, ui.Text(shadowText(false)))
	case l.alert.State == events.StateTriggered:
		return ui.Notice(ui.Info, ui.Text("Your acknowledgement has been counted. This alert waits for others too."))
	}
	text := "Acknowledged " + l.act(l.alert.Acknowledged) + "."
	if l.awaited {
		text += " Your pages have stopped."
	}
	if until := l.alert.AcknowledgedUntil.In(l.zone).Format("Mon 2 Jan 15:04 MST"); l.alert.Snoozed {
		text += " It is snoozed until " + until + "."
	} else if !l.alert.AcknowledgedUntil.IsZero() {
		text += " It pages again on " + until + "."
	}
	return ui.Notice(ui.Good, ui.Text(text))
}

func (l ackLink) act(act projections.Act) string {
	text := "at " + act.At.In(l.zone).Format("15:04 MST")
	if actor := l.reader.Actor(act.By); actor != nil && actor.Type != events.ActorSystem {
		text += " by " + actor.Name
	}
	return text
}

// followAckLink reads a link, and acknowledges its alert if the request is a POST.
func (a *App) followAckLink(r *http.Request) (ackLink, error) {
	ack, signed := a.Links.ParseAck(r.PathValue("token"))
	caller := engine.Caller{Account: a.Engine.Account(ack.Account), Credential: commands.AsUser(ack.User)}
	lookup, err := caller.Lookup()
	if !signed || err != nil {
		return ackLink{}, errBadLink
	}
	// The live state has every open alert, so one that cannot be found has been resolved.
	found, err := queries.FindAlert(r.Context(), a.Models, lookup.State, ack.Alert)
	if found == nil || err != nil {
		return ackLink{}, errResolved
	}
	if _, err := lookup.Alert(found); err != nil {
		return ackLink{}, errBadLink
	}
	link := ackLink{reader: a.reader(lookup).For, alert: found, zone: routing.ZoneOf(lookup.State, ack.User).Location()}
	if found.State == events.StateResolved {
		return link, nil
	}
	link.awaited = routing.AwaitsAcknowledgement(lookup.State, found, ack.User)
	link.shadow = routing.OnlyShadows(lookup.State, found, ack.User)
	if r.Method == http.MethodPost {
		link.alert, err = engine.Decide(r.Context(), caller, func(tx *commands.Tx) (*projections.Alert, error) { return tx.Acknowledge(found) })
	}
	return link, err
}

// namedLinks shows the runbook, the dashboard and the graph that an alert names.
func namedLinks(alert events.Content) ui.Node {
	return ui.Inline(ui.Each(summary.AlertLinks(alert), func(link summary.Link) ui.Node { return ui.To(link.Label, link.URL) })...)
}
