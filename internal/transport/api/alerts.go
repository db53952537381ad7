package api

import (
	"context"
	"iter"
	"net/http"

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

type listAlerts struct {
	Paging
	queries.AlertSearch
}

func (a *API) alertRoutes() {
	read(a, route{pattern: "GET /alerts", summary: "List alerts, newest first"},
		func(ctx context.Context, v views.For, in *listAlerts) (views.List[views.Alert], error) {
			filter, err := in.Filter(v)
			if err != nil {
				return views.List[views.Alert]{}, err
			}
			return a.alertList(ctx, v, in.Paging, filter)
		})

	read(a, route{pattern: "GET /alerts/{alert}", summary: "Show an alert"},
		func(ctx context.Context, v views.For, in *AlertPath) (views.Alert, error) {
			return toView(v, views.For.Alert)(a.queries(v).VisibleAlert(ctx, in.Alert))
		})

	a.alertAction("acknowledge", "Acknowledge an alert", (*commands.Tx).Acknowledge)
	a.alertAction("unacknowledge", "Undo an alert's acknowledgement, so that it pages again", (*commands.Tx).Unacknowledge)
	a.alertAction("resolve", "Resolve an alert", (*commands.Tx).Resolve)
	actOnAlert(a, route{pattern: "POST /alerts/{alert}/assign", summary: "Reassign an alert to other targets"},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *toAlert[commands.Assignment]) (views.Alert, error) {
			return toView(v, views.For.Alert)(tx.Assign(alert, in.Body))
		})
}

// SubscriberPath names an alert and a user.
type SubscriberPath struct {
	AlertPath
	UserPath
}

func (a *API) subscriberRoutes() {
	actOnAlert(a, route{pattern: "PUT /alerts/{alert}/subscribers/{user}", summary: "Subscribe a user to an alert, which makes it visible to them"},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *SubscriberPath) (views.Ref, error) {
			user, err := tx.Subscribe(alert, in.User)
			if err != nil {
				return views.Ref{}, err
			}
			return v.Target(user.ID.Target()), nil
		})

	actOnAlert(a, route{pattern: "DELETE /alerts/{alert}/subscribers/{user}", summary: "Unsubscribe a user from an alert", status: http.StatusNoContent},
		func(tx *commands.Tx, _ views.For, alert *projections.Alert, in *SubscriberPath) (nothing, error) {
			return nothing{}, tx.Unsubscribe(alert, in.User)
		})
}

type aboutAlert[In any] interface {
	*In
	alertID() events.AlertID
}

// actOnAlert registers a write on one alert. It finds the alert before the command runs, since that may query the database.
func actOnAlert[In, Out any, P aboutAlert[In]](a *API, r route, act func(*commands.Tx, views.For, *projections.Alert, P) (Out, error)) {
	writeWithPrepare(a, r, func(ctx context.Context, c *call, in *In) (decision[Out], error) {
		alert, err := queries.FindAlert(ctx, a.Models, c.caller.Account.State(), P(in).alertID())
		return func(tx *commands.Tx, v views.For) (Out, error) { return act(tx, v, alert, in) }, err
	})
}

func (a *API) alertList(ctx context.Context, v views.For, paging Paging, filter readmodel.AlertFilter) (views.List[views.Alert], error) {
	return list(paging, func(page readmodel.Page) (iter.Seq[*projections.Alert], error) {
		return fromRows(a.Models.Alerts(ctx, v.State, filter, page))
	}, func(alert *projections.Alert) events.AlertID { return alert.ID }, v.Alert)
}
