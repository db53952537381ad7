package api

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *API) automationRoutes() {
	type tx = *commands.Tx
	registerCRUD(a, events.KindAutomation, commands.Lookup.Automation, tx.CreateAutomation, tx.UpdateAutomation, tx.DeleteAutomation, views.For.Automation)

	read(a, route{pattern: "POST /automations/{resource}/preview", summary: "Show the request that an automation would make for an alert; nothing is sent"},
		func(ctx context.Context, v views.For, in *toResource[commands.AutomationTrial]) (views.AutomationRequest, error) {
			return a.queries(v).PreviewAutomation(ctx, in.Resource, in.Body)
		})

	writeWithPrepare(a, route{pattern: "POST /automations/{resource}/run", summary: "Queue an automation's request for an alert", status: http.StatusAccepted},
		func(ctx context.Context, c *call, in *toResource[commands.AutomationTrial]) (decision[views.AutomationRequest], error) {
			alert, err := queries.FindAlert(ctx, a.Models, c.caller.Account.State(), in.Body.Alert)
			return func(tx *commands.Tx, v views.For) (views.AutomationRequest, error) {
				return toView(v, views.For.AutomationRequest)(tx.RunAutomation(in.Resource, alert, in.Body.Event))
			}, err
		})
}
