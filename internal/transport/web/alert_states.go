package web

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const (
	matchesPath = alertsPath + "/matches"
	// maxMatches limits an action that applies to every match of a search.
	maxMatches  = 10_000
	matchesTime = 10 * time.Minute
)

// stateChange is an action, such as resolving, on one alert, on the selected alerts, or on every match of a search.
type stateChange struct {
	path, verb, past string
	command          queries.AlertCommand
	// from lists the states of the matches that the action changes. If it is nil, the action is not offered for a search.
	from []events.AlertState
}

var (
	acknowledging   = stateChange{"/acknowledge", "Acknowledge", "Acknowledged", (*commands.Tx).Acknowledge, []events.AlertState{events.StateTriggered}}
	unacknowledging = stateChange{"/unacknowledge", "Unacknowledge", "Unacknowledged", (*commands.Tx).Unacknowledge, nil}
	undoing         = stateChange{"/undo-acknowledge", "Unacknowledge", "Unacknowledged", undoAcknowledgement, nil}
	resolving       = stateChange{"/resolve", "Resolve", "Resolved", (*commands.Tx).Resolve, []events.AlertState{events.StateTriggered, events.StateAcknowledged}}
)

// undoAcknowledgement refuses an alert that someone else has taken or acknowledged since.
func undoAcknowledgement(tx *commands.Tx, found *projections.Alert) (*projections.Alert, error) {
	self := tx.Access.Actor().User()
	if alert := tx.State.Alerts.Get(found.ID); alert != nil && alert.State == events.StateAcknowledged {
		takenByAnother := alert.Assignee != "" && alert.Assignee != self
		if takenByAnother || alert.Acknowledged.By.User() != self {
			return nil, commands.Refuse(commands.Conflict, "someone else has the alert now; to page for it again, unacknowledge it on its page")
		}
	}
	return tx.Unacknowledge(found)
}

func (a *App) stateChangeRoutes() {
	for _, change := range []stateChange{acknowledging, unacknowledging, undoing, resolving} {
		a.action(alertPattern+change.path, change.one)
		a.action(alertsPath+change.path, change.selected)
		if change.from != nil {
			a.form(matchesPath+change.path, change.matches)
		}
	}
}

func (c stateChange) one(v pageRequest) (outcome, error) {
	alert, err := v.alert()
	if err != nil {
		return outcome{}, err
	}
	return decide(v, func(tx *commands.Tx) (outcome, error) {
		_, err := c.command(tx, alert.found)
		if acknowledgedAsShadow(tx) > 0 {
			return outcome{flash: "Your own pages have stopped: " + alert.view.Summary}, err
		}
		return outcome{flash: fmt.Sprintf("%s: %s", c.past, alert.view.Summary), undo: newlyAcknowledged(tx)}, err
	})
}

// newlyAcknowledged leaves out the alerts that someone else had acknowledged already, since an undo must not take that back.
func newlyAcknowledged(tx *commands.Tx) (ids []events.AlertID) {
	for _, e := range tx.Events() {
		if acknowledged, ok := e.Data.(events.AlertAcknowledged); ok {
			ids = append(ids, acknowledged.Alert)
		}
	}
	return ids
}

func acknowledgedAsShadow(tx *commands.Tx) (alerts int) {
	for _, e := range tx.Events() {
		if counted, ok := e.Data.(events.AcknowledgementCounted); ok && counted.Shadow {
			alerts++
		}
	}
	return alerts
}

func (c stateChange) selected(v pageRequest) (outcome, error) {
	ids := ui.Each(v.request.PostForm["selected"], func(id string) events.AlertID { return events.AlertID(id) })
	if len(ids) > pageSize {
		return outcome{}, commands.Refuse(commands.TooLarge, "select %d alerts at most", pageSize)
	}
	return c.apply(v, ids)
}

// apply commits once for each page of alerts, so that other requests can run in between.
func (c stateChange) apply(v pageRequest, ids []events.AlertID) (done outcome, _ error) {
	changed, shadowed := 0, 0
	var refusal string
	for some := range slices.Chunk(ids, pageSize) {
		act := queries.InBulk(v.ctx(), v.Models, v.caller.Account.State(), some, c.command)
		var acknowledged []events.AlertID
		var asShadow int
		results, err := decide(v, func(tx *commands.Tx) ([]views.BulkResult, error) {
			results := act(tx)
			acknowledged, asShadow = newlyAcknowledged(tx), acknowledgedAsShadow(tx)
			return results, nil
		})
		if err != nil {
			refusal = commands.Refusal(err).Error()
			break
		}
		for _, result := range results {
			refusal = cmp.Or(refusal, result.Error)
			if result.Error == "" {
				changed++
			}
		}
		done.undo = append(done.undo, acknowledged...)
		shadowed += asShadow
	}
	if changed < len(ids) {
		return outcome{}, commands.Refuse(commands.Conflict, "%s %d of %d: %s", c.past, changed, len(ids), refusal)
	}
	done.flash = fmt.Sprintf("%s %s.", c.past, ui.Count(changed, "alert"))
	if shadowed > 0 {
		done.flash = fmt.Sprintf("%s %s. For %d you are a shadow, so only your own pages have stopped.", c.past, ui.Count(changed, "alert"), shadowed)
	} else if already := changed - len(done.undo); c.path == acknowledging.path && already > 0 {
		done.flash = fmt.Sprintf("%s %s; %d needed no change.", c.past, ui.Count(len(done.undo), "alert"), already)
	}
	return done, nil
}

// matches asks for confirmation before it changes every match. It skips alerts that open after the question, since the user has not seen them.
func (c stateChange) matches(v pageRequest) (editor, error) {
	through := cmp.Or(v.query("through"), string(v.State.Position.Event))
	filter, err := v.alertFilter()
	if err != nil {
		return editor{}, err
	}
	shown := filter.States
	filter.States = c.from
	found, err := v.Models.Alerts(v.ctx(), v.State, filter, readmodel.Page{After: through, Limit: maxMatches + 1})
	if len(found) > maxMatches {
		return editor{}, commands.Refuse(commands.TooLarge, "more than %s match; narrow the search", ui.Count(maxMatches, "open alert"))
	}
	found = slices.DeleteFunc(found, func(alert *projections.Alert) bool {
		return len(shown) > 0 && !slices.Contains(shown, alert.State) || v.Access.RequireActsOn(alert) != nil
	})
	ids := ui.Each(found, func(alert *projections.Alert) events.AlertID { return alert.ID })
	count := ui.Count(len(found), "alert")
	return editor{
		title: c.verb + " " + count + "?", submit: c.verb + " " + count, destructive: true, back: v.alertSearchAt(alertsPath, "", ""),
		action: v.alertSearchAt(matchesPath+c.path, "through", through),
		intro: ui.Stack(ui.Text("These are the alerts on every page of the list that you may "+strings.ToLower(c.verb)+". Newer alerts are not affected."),
			ui.Bullets(ui.Each(found[:min(len(found), 5)], func(alert *projections.Alert) ui.Node { return ui.Text(alert.Summary) })...),
			ui.If(len(found) > 5, ui.Muted("and "+ui.Number(len(found)-5)+" more"))),
		save: func(form.Input) (outcome, error) {
			v.extendDeadline(matchesTime)
			return c.apply(v, ids)
		},
	}, err
}
