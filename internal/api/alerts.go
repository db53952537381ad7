package api

import (
	"context"
	"errors"
	"iter"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// AlertPath names an alert.
type AlertPath struct {
	Alert events.AlertID `path:"alert" doc:"The alert's ID"`
}

func (p AlertPath) alertID() events.AlertID { return p.Alert }

type (
	listAlerts struct {
		Paging
		Filtered
		State      string `query:"state" doc:"triggered, acknowledged, resolved, or open for the first two; several can be joined by commas"`
		Severity   string `query:"severity"`
		Source     string `query:"source" doc:"A slug or an ID"`
		Team       string `query:"team" doc:"Only this team's alerts, whatever the team filter"`
		Unroutable string `query:"unroutable" enum:"true,false"`
		Query      string `query:"q" doc:"Text in the summary, the key, the labels or the details"`
	}
)

func (a *API) alertRoutes() {
	read(a, route{pattern: "GET /alerts", summary: "List alerts, newest first"},
		func(ctx context.Context, v views.For, in *listAlerts) (views.List[views.Alert], error) {
			filter, err := in.alertFilter(v)
			if err != nil {
				return views.List[views.Alert]{}, err
			}
			return a.alertList(ctx, v, in.Paging, filter)
		})

	read(a, route{pattern: "GET /alerts/{alert}", summary: "Show an alert"},
		func(ctx context.Context, v views.For, in *AlertPath) (views.Alert, error) {
			return shown(v, views.For.Alert)(a.queries(v).VisibleAlert(ctx, in.Alert))
		})

	a.alertAction("acknowledge", "Acknowledge an alert", (*commands.Tx).Acknowledge)
	a.alertAction("resolve", "Resolve an alert", (*commands.Tx).Resolve)
	actOnAlert(a, route{pattern: "POST /alerts/{alert}/assign", summary: "Give an alert to other targets"},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *toAlert[commands.Assignment]) (views.Alert, error) {
			return shown(v, views.For.Alert)(tx.Assign(alert, in.Body))
		})
}

// SubscriberPath names an alert and a user.
type SubscriberPath struct {
	AlertPath
	UserPath
}

func (a *API) subscriberRoutes() {
	actOnAlert(a, route{pattern: "PUT /alerts/{alert}/subscribers/{user}", summary: "Let a user see an alert"},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *SubscriberPath) (views.Ref, error) {
			return shown(v, func(v views.For, user *projections.User) views.Ref { return v.Target(user.ID.Target()) })(tx.Subscribe(alert, in.User))
		})

	actOnAlert(a, route{pattern: "DELETE /alerts/{alert}/subscribers/{user}", summary: "End a subscription", status: http.StatusNoContent},
		func(tx *commands.Tx, _ views.For, alert *projections.Alert, in *SubscriberPath) (nothing, error) {
			return nothing{}, tx.Unsubscribe(alert, in.User)
		})
}

type aboutAlert[In any] interface {
	*In
	alertID() events.AlertID
}

// actOnAlert registers a write that needs its alert found first.
func actOnAlert[In, Out any, P aboutAlert[In]](a *API, r route, act func(*commands.Tx, views.For, *projections.Alert, P) (Out, error)) {
	writeAfter(a, r, func(ctx context.Context, c *call, in *In) (decision[Out], error) {
		alert, err := queries.FindAlert(ctx, a.Models, c.caller.Account.State(), P(in).alertID())
		return func(tx *commands.Tx, v views.For) (Out, error) { return act(tx, v, alert, in) }, err
	})
}

func (a *API) alertList(ctx context.Context, v views.For, paging Paging, filter readmodel.AlertFilter) (views.List[views.Alert], error) {
	return list(paging, func(page readmodel.Page) (iter.Seq[*projections.Alert], error) {
		return stored(a.Models.Alerts(ctx, v.State, filter, page))
	}, func(alert *projections.Alert) events.AlertID { return alert.ID }, v.Alert)
}

func (in *listAlerts) alertFilter(v views.For) (readmodel.AlertFilter, error) {
	selection, filterErr := in.selection(v)
	filter := readmodel.AlertFilter{Selection: selection, Text: in.Query}
	var stateErr, severityErr error
	filter.States, stateErr = alertStates(in.State)
	filter.Severity, severityErr = choice("severity", in.Severity, events.Severities()...)
	if unroutable, err := strconv.ParseBool(in.Unroutable); err == nil {
		filter.Unroutable = &unroutable
	}
	// Alerts outlive their sources and their teams, so deleted ones can be asked for too.
	if in.Source != "" {
		source := v.State.Sources.Recall(in.Source)
		if source == nil || !v.Access.SeesResource(events.ResourceID(source.ID)) {
			return filter, commands.Missing("source")
		}
		filter.Source = source.ID
	}
	if in.Team != "" {
		team := v.State.Teams.Recall(strings.TrimPrefix(in.Team, "#"))
		if team == nil || !v.Access.SeesTeam(team.ID) {
			return filter, commands.Missing("team")
		}
		filter.Selection = readmodel.Selection{v.Access.AlertScope(), v.AlertsOf(team.ID)}
	}
	return filter, errors.Join(filterErr, stateErr, severityErr)
}

func alertStates(given string) ([]events.AlertState, error) {
	const open events.AlertState = "open"
	var states []events.AlertState
	for word := range strings.SplitSeq(given, ",") {
		switch state, err := choice("state", word, events.StateTriggered, events.StateAcknowledged, events.StateResolved, open); {
		case err != nil:
			return nil, err
		case state == open:
			states = append(states, events.StateTriggered, events.StateAcknowledged)
		case state != "":
			states = append(states, state)
		}
	}
	slices.Sort(states)
	return slices.Compact(states), nil
}
