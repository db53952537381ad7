package api

import (
	"context"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/analysis/doctor"
	"github.com/muster-oncall/muster/internal/analysis/explain"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// attemptWait is how long an explanation waits for a delivery attempt in progress. Most attempts end within this time.
const attemptWait = time.Second

type explainAlert struct {
	AlertPath
	User string `query:"user" doc:"A username, an ID, or me; by default, everyone whom the alert was routed to"`
}

// analysisRoutes registers explain, preview, doctor and backtest. They change nothing, although some are POST requests.
func (a *API) analysisRoutes() {
	read(a, route{pattern: "GET /alerts/{alert}/explain", summary: "Explain why someone was or was not paged"},
		func(ctx context.Context, v views.For, in *explainAlert) (_ explain.Explanation, err error) {
			if alert := v.State.Alerts.Get(in.Alert); alert != nil && v.Access.SeesAlert(alert) {
				v.Lookup, err = a.await(ctx, attemptWait, func(state *projections.State) bool { return !firstAttemptDue(state, alert.ID, v.At) })
			}
			if err != nil {
				return explain.Explanation{}, err
			}
			return a.queries(v).Explain(ctx, in.Alert, in.User)
		})
	read(a, route{pattern: "POST /preview", summary: "Show who would be paged for an alert, how and when; nothing is sent"},
		func(ctx context.Context, v views.For, in *struct{ Body queries.PreviewRequest }) (views.Preview, error) {
			return a.queries(v).Preview(ctx, a.Env, in.Body)
		})
	read(a, route{pattern: "GET /doctor", summary: "Find settings that could lose a page"},
		func(_ context.Context, v views.For, _ *nothing) (views.List[doctor.Finding], error) {
			return singlePage(doctor.Check(v, a.Doctor)), nil
		})
	a.backtestRoute()
}

// firstAttemptDue reports whether a first attempt is due, whose outcome is worth waiting for.
func firstAttemptDue(state *projections.State, alert events.AlertID, now time.Time) bool {
	return slices.ContainsFunc(state.Unsettled(alert), func(d *projections.Delivery) bool {
		return d.Pending() && d.Message.Pages() && d.Attempts == 0 && !d.Due.After(now)
	})
}

// await waits until the account's state passes a test or the timeout ends, and then returns the caller's latest view.
func (a *API) await(ctx context.Context, timeout time.Duration, passes func(*projections.State) bool) (commands.Lookup, error) {
	caller := callOf(ctx).caller
	ctx, cancel := httpapi.LongPollContext(ctx, timeout, a.Closing)
	defer cancel()
	caller.Account.Await(ctx, passes)
	return caller.Lookup()
}
