package web

import (
	"net/http"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/projections/readmodel"
)

func (a *App) startRoutes() {
	a.handle("GET /{$}", func(w http.ResponseWriter, v pageRequest) error {
		switch {
		case v.State.SchedulesOf.In(v.self().ID.Party()).Len() > 0:
			redirect(w, v.request, homePath)
		case v.Access.Can(authz.TeamCreate) && !v.hasAlerts():
			redirect(w, v.request, startPath)
		default:
			redirect(w, v.request, alertsPath)
		}
		return nil
	})
	a.page(homePath, home)
	a.page(startPath, start)
	a.action(startPath+"/test-page", func(v pageRequest) (outcome, error) {
		target := "user:" + v.self().Username
		if teams := v.ownTeams(); len(teams) > 0 {
			target = "team:" + teams[0].Slug
		}
		return v.send(commands.Alert{
			Summary: "Test page", Details: "Sent from the web app. Acknowledge it, then resolve it.", Severity: string(events.SeverityCritical),
			Targets: []string{target},
		})
	})
}

// hasAlerts returns true if the database is down, since the first-steps guide would be of no use then.
func (v pageRequest) hasAlerts() bool {
	if v.State.Alerts.Len() > 0 {
		return true
	}
	found, err := v.Models.Alerts(v.ctx(), v.State, readmodel.AlertFilter{Selection: readmodel.Selection{v.Access.AlertScope()}}, readmodel.Page{Limit: 1})
	return err != nil || len(found) > 0
}

// reachable does not count a contact that this server may not dial, or whose test has failed.
func (v pageRequest) reachable() bool {
	return v.app.Doctor.Reaches(v.For.For, v.self().ID)
}

// hasPaged reports whether any message has arrived.
func (v pageRequest) hasPaged() bool {
	filter := readmodel.DeliveryFilter{Selection: readmodel.Selection{v.Access.AlertScope()}, State: events.DeliveryStateDelivered}
	found, _ := v.Models.Deliveries(v.ctx(), v.State, filter, readmodel.Page{Limit: 1}) // Without the database, the step stays open.
	return len(found) > 0
}

func start(v pageRequest) (ui.Page, error) {
	next := true
	step := func(done bool, title, text string, action ui.Action) ui.Step {
		if !done && next {
			action, next = action.Primary(), false
		}
		return ui.Step{Done: done, Body: ui.Lines(ui.Strong(title), ui.Muted(text)), Action: action}
	}
	reachable, target := v.reachable(), "you"
	advice := "A contact whose address is a URL works at once. Other contacts need a connector or an SMTP server."
	if !reachable && v.State.Contacts.Has(v.self().ID.Party()) {
		advice = "None of your contacts works yet. Your profile says why."
	}
	teams := v.ownTeams()
	if len(teams) > 0 {
		target = "#" + teams[0].Slug
	}
	return ui.Page{
		Title: "Get your first page", About: ui.Text("Four steps, and about two minutes."), Narrow: true,
		Body: ui.Stack(v.zoneNotice(), ui.Card{Body: ui.Steps(
			step(reachable, "Say how to reach you", advice, ui.Open("Add a contact", profilePath+newContactPath).If(!reachable)),
			step(len(teams) > 0, "Create a team", "An alert for a team reaches whoever is in it at that moment.",
				ui.Open("Create a team", address(newPath+"team", "then", startPath)).If(len(teams) == 0 && v.Access.Can(authz.TeamCreate))),
			step(v.hasPaged(), "Send a test page", "It goes to "+target+", and shows each delivery as it happens.",
				ui.Post("Send a test page", startPath+"/test-page").If(reachable && v.Access.RequirePages() == nil)),
			step(v.State.Sources.ByHandle.Len() > 0, "Connect your monitoring", "A source has a key, and a snippet to paste into Prometheus, Grafana or a script.",
				ui.Go("Add a source", newResourcePath(events.KindSource)).If(v.createsAny(events.KindSource))),
		)}),
	}, nil
}

func (v pageRequest) zoneNotice() ui.Node {
	return ui.If(v.self().TimeZone == "" && v.State.Account.TimeZone == "",
		ui.Notice(ui.Info, ui.Text("Times are shown in UTC."), ui.Open("Choose your time zone", timeZonePath)))
}
