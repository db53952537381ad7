package web

import (
	"net/http"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxBundleRows = 100
	// A message can arrive without its outcome in the log, so an empty bundle does not prove that its alerts are resolved.
	emptyBundleText = "Muster has no open alert on record for this message. Check the list of alerts."
)

func (a *App) bundleRoutes() {
	a.mux.HandleFunc("GET "+links.AckBundlePath+"{token}", a.ackBundle)
	a.mux.HandleFunc("POST "+links.AckBundlePath+"{token}", a.ackBundle)
	a.page(links.BundlePath+"{bundle}", bundlePage)
	a.action(links.BundlePath+"{bundle}/acknowledge", func(v pageRequest) (outcome, error) {
		result, err := decide(v, func(tx *commands.Tx) (commands.BundleResult, error) {
			return tx.AcknowledgeBundle(events.DeliveryID(v.path("bundle")))
		})
		return outcome{flash: result.Describe("Acknowledged"), failed: result.Refused > 0}, err
	})
}

func bundlePage(v pageRequest) (ui.Page, error) {
	alerts := v.Bundle(events.DeliveryID(v.path("bundle")))
	if len(alerts) == 0 {
		return ui.Page{Title: "Alerts of one message", Body: ui.Empty("Nothing is left", emptyBundleText, ui.Go("Go to the alerts", alertsPath))}, nil
	}
	all := ui.Post("Acknowledge all", below(links.BundlePath+v.path("bundle"), "acknowledge")).Primary()
	return ui.Page{
		Title: ui.Count(len(alerts), "alert") + " of one message", Body: v.app.bundleTable(v.Lookup, alerts),
		Actions: []ui.Action{all.If(slices.ContainsFunc(alerts, v.awaitsAcknowledgement))},
	}, nil
}

// bundleTable lists first the alerts that await the reader.
func (a *App) bundleTable(reader commands.Lookup, alerts []*projections.Alert) ui.Node {
	others := func(alert *projections.Alert) bool { return !reader.Awaits(alert) }
	sorted := slices.Concat(slices.DeleteFunc(slices.Clone(alerts), others), slices.DeleteFunc(slices.Clone(alerts), reader.Awaits))
	shown := sorted[:min(len(sorted), maxBundleRows)]
	table := ui.Table{Columns: []string{"Alert", "Severity", "State"}, Rows: ui.Each(shown, func(alert *projections.Alert) []ui.Node {
		return []ui.Node{ui.To(summary.Line(notifier.Alert{Content: alert.Content}), a.Links.Alert(alert.ID)), ui.Status(alert.Severity), ui.Status(alert.State)}
	})}
	return ui.Card{Body: ui.Stack(table, ui.If(len(sorted) > len(shown), ui.Muted("And "+ui.Number(len(sorted)-len(shown))+" more.")))}
}

// ackBundle lists the alerts of a link's bundle, and acknowledges them if the request is a POST.
func (a *App) ackBundle(w http.ResponseWriter, r *http.Request) {
	protectLink(w)
	allowAnyOrigin(w)
	status, page, err := a.followBundleLink(r)
	if err != nil {
		problem := a.prepareProblem(w, err)
		status, page = problem.Status, ui.Page{Title: problem.Detail, Body: ui.To("Open the alerts in Muster", a.Links.Alerts())}
	}
	showStandalone(w, r, status, page)
}

func (a *App) followBundleLink(r *http.Request) (status int, _ ui.Page, _ error) {
	ack, signed := a.Links.ParseAckBundle(r.PathValue("token"))
	caller := engine.Caller{Account: a.Engine.Account(ack.Account), Credential: commands.AsUser(ack.User)}
	lookup, err := caller.Lookup()
	if !signed || err != nil {
		return 0, ui.Page{}, errBadLink
	}
	alerts := lookup.Bundle(ack.Bundle)
	if len(alerts) == 0 {
		return 0, ui.Page{}, commands.Refuse(commands.Conflict, emptyBundleText)
	}
	status = http.StatusOK
	answer := ui.Notice(ui.Good, ui.Text("None of these alerts waits for your acknowledgement."))
	if r.Method == http.MethodPost {
		result, err := engine.Decide(r.Context(), caller, func(tx *commands.Tx) (commands.BundleResult, error) { return tx.AcknowledgeBundle(ack.Bundle) })
		if err == nil {
			lookup, err = caller.Lookup()
		}
		if err != nil {
			return 0, ui.Page{}, err
		}
		alerts, answer = lookup.Bundle(ack.Bundle), ui.Notice(ui.Good, ui.Text(result.Describe("Acknowledged")))
		if result.Refused > 0 {
			status, answer = http.StatusForbidden, ui.Notice(ui.Warn, ui.Text(result.Describe("Acknowledged")))
		}
	} else if slices.ContainsFunc(alerts, lookup.Awaits) {
		answer = form.Form{Submit: "Acknowledge all"}
	}
	return status, ui.Page{Title: ui.Count(len(alerts), "alert"), Body: ui.Stack(answer, a.bundleTable(lookup, alerts))}, nil
}
