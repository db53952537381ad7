package api

import (
	"context"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/transport/intake"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *API) sendRoute() {
	writeWithPrepare(a, route{pattern: "POST /alerts", summary: "Send an alert, or a list of them", status: http.StatusAccepted, audience: forSenders},
		a.prepareSend)

	// The body is parsed leniently rather than against its schema, which is only documentation.
	body := a.jsonOf(reflect.TypeFor[views.NewAlert]())
	one := body["application/json"].Schema
	body["application/json"].Schema = &huma.Schema{OneOf: []*huma.Schema{one, {Type: huma.TypeArray, Items: one, MaxItems: new(10_000)}}}
	a.huma.OpenAPI().Paths[prefix+"/alerts"].Post.RequestBody = &huma.RequestBody{Required: true, Content: body}
}

func (a *API) prepareSend(ctx context.Context, c *call, _ *nothing) (decision[views.Sent], error) {
	in := intake.Request{Caller: c.caller, Format: formats.API, Path: c.request.URL.Path, Body: c.body, Counter: a.Counter}
	alerts, isList, parseErr := formats.ParseAPI(c.body, in.Mapping())
	if parseErr != nil {
		alerts = nil
	}
	send, err := a.admitSend(ctx, c, in, alerts)
	if err != nil {
		return nil, err
	}
	var receipts []commands.Receipt
	release := c.onDone
	c.onDone = func(replayed bool, err error) {
		release(replayed, err)
		switch {
		case c.dryRun:
		case err != nil:
			in.RecordRejection(ctx, err)
		case !replayed:
			a.Counter.Received(formats.API, receipts)
		}
	}
	return func(tx *commands.Tx, v views.For) (views.Sent, error) {
		if parseErr != nil {
			return views.Sent{}, parseErr
		}
		receipts = send(tx)
		if err := intake.ErrIfAllRejected(receipts); err != nil {
			return views.Sent{}, err
		}
		return v.Sent(receipts, isList), nil
	}, nil
}

// admitSend applies the intake limits and returns the request's command. It sets c.onDone to release the capacity that it reserved.
func (a *API) admitSend(ctx context.Context, c *call, in intake.Request, alerts []commands.Alert) (func(*commands.Tx) []commands.Receipt, error) {
	sendAll := func(tx *commands.Tx) []commands.Receipt { return in.Send(tx, alerts) }
	if c.dryRun {
		release, err := c.caller.AdmitDryRun(alerts)
		c.onDone = func(bool, error) { release() }
		return sendAll, err
	}
	id, err := c.idempotency()
	if err != nil {
		return nil, err
	}
	if id.Key != "" {
		// A repeated request gets its original response, even if it would exceed the limits now.
		if fresh, err := c.takesEffect(); !fresh {
			return sendAll, err
		}
	}
	batch, err := c.caller.AdmitAlerts(alerts)
	if err != nil {
		in.RecordRejection(ctx, err)
		return nil, err
	}
	send, err := in.Prepare(ctx, batch, id)
	if err != nil {
		batch.Release()
		return nil, err
	}
	c.onDone = func(bool, error) { batch.Release() }
	return send, nil
}
