package api

import (
	"context"
	"net/http"
	"reflect"
	"slices"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/intake"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *API) sendRoute() {
	writeAfter(a, route{pattern: "POST /alerts", summary: "Send an alert, or a list of them", status: http.StatusAccepted, audience: forSenders},
		func(_ context.Context, c *call, _ *nothing) (decision[views.Sent], error) {
			alerts, isList, err := intake.Parse(c.body)
			var receipts []commands.Receipt
			c.committed = func() { a.Counter.Received(intake.DoorAPI, receipts) }
			return func(tx *commands.Tx, v views.For) (views.Sent, error) {
				receipts = tx.SendAlerts(alerts)
				if len(receipts) > 0 && !slices.ContainsFunc(receipts, func(r commands.Receipt) bool { return r.Err == nil }) {
					return views.Sent{}, receipts[0].Err
				}
				return v.Sent(receipts, isList), nil
			}, err
		})

	// The body is parsed leniently rather than against its schema, which is only documentation.
	body := a.jsonOf(reflect.TypeFor[views.NewAlert]())
	one := body["application/json"].Schema
	body["application/json"].Schema = &huma.Schema{OneOf: []*huma.Schema{one, {Type: huma.TypeArray, Items: one, MaxItems: new(10_000)}}}
	a.huma.OpenAPI().Paths[prefix+"/alerts"].Post.RequestBody = &huma.RequestBody{Required: true, Content: body}
}
