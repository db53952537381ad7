package api

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"reflect"
	"strconv"

	"github.com/danielgtaylor/huma/v2"

	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

const maxIdempotencyKeyLength = 255

// decision runs a command and builds its response.
type decision[Out any] func(*commands.Tx, views.For) (Out, error)

// write registers a route that runs a command.
func write[In, Out any](a *API, r route, decide func(*commands.Tx, views.For, *In) (Out, error)) {
	writeWithPrepare(a, r, func(_ context.Context, _ *call, in *In) (decision[Out], error) {
		return func(tx *commands.Tx, v views.For) (Out, error) { return decide(tx, v, in) }, nil
	})
}

// remove registers a route that runs a command and responds with no body.
func remove[In any](a *API, r route, decide func(*commands.Tx, *In) error) {
	r.status = http.StatusNoContent
	write(a, r, func(tx *commands.Tx, _ views.For, in *In) (nothing, error) { return nothing{}, decide(tx, in) })
}

type rawOutput struct {
	Body func(huma.Context)
}

// writeWithPrepare registers a write that has work to do before its command runs, such as parsing or I/O.
// Every write comes through here, which is how each gets idempotency keys and dry runs.
func writeWithPrepare[In, Out any](a *API, r route, prepare func(context.Context, *call, *In) (decision[Out], error)) {
	op := a.operation(r)
	a.documentWrite(&op, reflect.TypeFor[Out]())
	huma.Register(a.huma, op, func(ctx context.Context, in *In) (*rawOutput, error) {
		c := callOf(ctx)
		var err error
		c.dryRun, err = wantsDryRun(c.request, r.audience)
		if err != nil {
			return nil, a.problem(err)
		}
		decide, err := prepare(ctx, c, in)
		if err != nil {
			return nil, a.problem(err)
		}
		result, err := a.run(ctx, c, r, func(tx *commands.Tx, v views.For) ([]byte, error) {
			out, err := decide(tx, v)
			if err != nil || op.DefaultStatus == http.StatusNoContent {
				return nil, err
			}
			return json.Marshal(out)
		})
		if err != nil {
			return nil, a.problem(err)
		}
		return &rawOutput{result.send}, nil
	})
}

type response struct {
	status   int
	body     []byte
	replayed bool
}

func (a *response) send(ctx huma.Context) {
	if a.replayed {
		ctx.SetHeader("Idempotent-Replayed", "true")
	}
	if len(a.body) > 0 {
		ctx.SetHeader("Content-Type", "application/json")
		a.body = append(a.body, '\n')
	}
	ctx.SetStatus(a.status)
	_, _ = ctx.BodyWriter().Write(a.body) // The client may have gone.
}

func (a *API) run(ctx context.Context, c *call, r route, do decision[[]byte]) (*response, error) {
	if c.dryRun {
		defer c.onDone(false, nil)
		return a.dryRun(c, do)
	}
	done := &response{status: cmp.Or(r.status, http.StatusOK)}
	id, err := c.idempotency()
	if err == nil {
		err = c.caller.Do(ctx, func(tx *commands.Tx) (err error) {
			done.body, done.replayed, err = tx.Once(id, func() ([]byte, error) { return do(tx, a.views(tx.Lookup)) })
			return err
		})
	}
	c.onDone(err == nil && done.replayed, err)
	if err == nil && !done.replayed && c.followUp != nil {
		done.body, err = c.followUp(ctx)
	}
	return done, err
}

func (c *call) idempotency() (commands.Idempotency, error) {
	id := commands.Idempotency{Key: c.request.Header.Get("Idempotency-Key")}
	if len(id.Key) > maxIdempotencyKeyLength {
		return id, commands.InvalidField("Idempotency-Key", "is longer than the limit of %d bytes", maxIdempotencyKeyLength)
	}
	if id.Key != "" {
		id.Request = secrets.Hash(c.request.Method, c.request.URL.Path, string(c.body))
	}
	return id, nil
}

// takesEffect reports whether a write is neither a dry run nor a repeat. Writes with side effects outside the log check it first.
func (c *call) takesEffect() (fresh bool, err error) {
	id, err := c.idempotency()
	if err != nil || c.dryRun {
		return false, err
	}
	err = c.caller.DryRun(func(tx *commands.Tx) error {
		_, replayed, err := tx.Once(id, func() ([]byte, error) { return nil, nil })
		fresh = !replayed
		return err
	})
	return fresh && err == nil, err
}

func (a *API) dryRun(c *call, do decision[[]byte]) (*response, error) {
	run, err := a.queries(a.views(commands.Lookup{})).RunDry(c.caller, do)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(run)
	return &response{status: http.StatusOK, body: body}, err
}

// wantsDryRun reads the dry_run parameter. It refuses unknown parameters, since a misspelled dry_run would make a real change.
// A request that sends alerts is exempt, so that no alert is lost.
func wantsDryRun(r *http.Request, audience audience) (dryRun bool, err error) {
	for name, values := range r.URL.Query() {
		switch {
		case name != "dry_run" && audience != forSenders:
			return false, commands.InvalidField(name, "is not a parameter of this request; the only parameter is dry_run")
		case name != "dry_run":
		case values[0] == "":
			dryRun = true
		default:
			dryRun, err = strconv.ParseBool(values[0])
			if err != nil {
				return false, commands.InvalidField(name, "must be true or false")
			}
		}
	}
	return dryRun, nil
}

func (a *API) documentWrite(op *huma.Operation, out reflect.Type) {
	op.Parameters = append(op.Parameters, []*huma.Param{
		{
			Name: "Idempotency-Key", In: "header", Schema: &huma.Schema{Type: huma.TypeString, MaxLength: new(maxIdempotencyKeyLength)},
			Description: "Sending the same request with the same key again returns the first response, and does nothing",
		},
		{Name: "dry_run", In: "query", Schema: &huma.Schema{Type: huma.TypeBoolean}, Description: "Change nothing, and respond with 200 and what would happen"},
	}...)
	dryRunContent := a.jsonOf(reflect.TypeFor[views.DryRun]())
	op.Responses["200"] = &huma.Response{Description: "A dry run", Content: dryRunContent}
	done := &huma.Response{Description: http.StatusText(op.DefaultStatus)}
	if op.DefaultStatus != http.StatusNoContent {
		done.Content = a.jsonOf(out)
	}
	if op.DefaultStatus == http.StatusOK {
		content := done.Content["application/json"]
		content.Schema = &huma.Schema{AnyOf: []*huma.Schema{content.Schema, dryRunContent["application/json"].Schema}}
	}
	op.Responses[strconv.Itoa(op.DefaultStatus)] = done
}
