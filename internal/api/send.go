package api

import (
	"context"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/intake"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *API) sendRoute() {
	writeAfter(a, route{pattern: "POST /alerts", summary: "Send an alert, or a list of them", status: http.StatusAccepted, audience: forSenders},
		a.prepareSend)

	// The body is parsed leniently rather than against its schema, which is only documentation.
	body := a.jsonOf(reflect.TypeFor[views.NewAlert]())
	one := body["application/json"].Schema
	body["application/json"].Schema = &huma.Schema{OneOf: []*huma.Schema{one, {Type: huma.TypeArray, Items: one, MaxItems: new(10_000)}}}
	a.huma.OpenAPI().Paths[prefix+"/alerts"].Post.RequestBody = &huma.RequestBody{Required: true, Content: body}
}

func (a *API) prepareSend(ctx context.Context, c *call, _ *nothing) (decision[views.Sent], error) {
	in := intake.Request{Caller: c.caller, Door: intake.DoorAPI, Path: c.request.URL.Path, Body: c.body, Counter: a.Counter}
	alerts, isList, parseErr := intake.Parse(c.body, in.Mapping())
	var receipts []commands.Receipt
	if !c.dryRun {
		release, err := c.caller.Admit(len(alerts))
		if err != nil {
			return nil, err
		}
		c.ended = func(replayed bool, err error) {
			release()
			if err == nil && !replayed {
				a.Counter.Received(intake.DoorAPI, receipts)
			} else if err != nil && commands.Refusal(err).Kind != commands.Unavailable {
				in.Refused(ctx, err)
			}
		}
	}
	return func(tx *commands.Tx, v views.For) (views.Sent, error) {
		if parseErr != nil {
			return views.Sent{}, parseErr
		}
		receipts = in.Send(tx, alerts)
		if err := intake.NoneTaken(receipts); err != nil {
			return views.Sent{}, err
		}
		return v.Sent(receipts, isList), nil
	}, nil
}
