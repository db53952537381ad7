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

// decision is a command together with the making of its answer.
type decision[Out any] func(*commands.Tx, views.For) (Out, error)

// write registers a route that runs a command.
func write[In, Out any](a *API, r route, decide func(*commands.Tx, views.For, *In) (Out, error)) {
	writeAfter(a, r, func(_ context.Context, _ *call, in *In) (decision[Out], error) {
		return func(tx *commands.Tx, v views.For) (Out, error) { return decide(tx, v, in) }, nil
	})
}

// remove registers a route that runs a command and answers with no body.
func remove[In any](a *API, r route, decide func(*commands.Tx, *In) error) {
	r.status = http.StatusNoContent
	write(a, r, func(tx *commands.Tx, _ views.For, in *In) (nothing, error) { return nothing{}, decide(tx, in) })
}

type rawOutput struct {
	Body func(huma.Context)
}

// writeAfter registers a write that has work to do before it can be decided, such as parsing or I/O.
// Every write comes through here, which is how each gets idempotency keys and dry runs.
func writeAfter[In, Out any](a *API, r route, prepare func(context.Context, *call, *In) (decision[Out], error)) {
	op := a.operation(r)
	a.documentWrite(&op, reflect.TypeFor[Out]())
	huma.Register(a.huma, op, func(ctx context.Context, in *In) (*rawOutput, error) {
		c := callOf(ctx)
		var err error
		if c.dryRun, err = wantsDryRun(c.request, r.audience); err != nil {
			return nil, a.problem(err)
		}
		decide, err := prepare(ctx, c, in)
		if err != nil {
			return nil, a.problem(err)
		}
		answer, err := a.run(ctx, c, r, func(tx *commands.Tx, v views.For) ([]byte, error) {
			out, err := decide(tx, v)
			if err != nil || op.DefaultStatus == http.StatusNoContent {
				return nil, err
			}
			return json.Marshal(out)
		})
		if err != nil {
			return nil, a.problem(err)
		}
		return &rawOutput{answer.send}, nil
	})
}

type answer struct {
	status   int
	body     []byte
	replayed bool
}

func (a *answer) send(ctx huma.Context) {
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

func (a *API) run(ctx context.Context, c *call, r route, do decision[[]byte]) (*answer, error) {
	if c.dryRun {
		defer c.ended(false, nil)
		return a.dryRun(c, do)
	}
	done := &answer{status: cmp.Or(r.status, http.StatusOK)}
	id, err := c.idempotency()
	if err == nil {
		err = c.caller.Do(ctx, func(tx *commands.Tx) (err error) {
			done.body, done.replayed, err = tx.Once(id, func() ([]byte, error) { return do(tx, a.views(tx.Lookup)) })
			return err
		})
	}
	c.ended(err == nil && done.replayed, err)
	if err == nil && !done.replayed && c.followUp != nil {
		done.body, err = c.followUp(ctx)
	}
	return done, err
}

func (c *call) idempotency() (commands.Idempotency, error) {
	id := commands.Idempotency{Key: c.request.Header.Get("Idempotency-Key")}
	if len(id.Key) > maxIdempotencyKeyLength {
		return id, commands.InvalidField("Idempotency-Key", "is longer than the limit of %d bytes", maxIdempotencyKeyLength)
	} else if id.Key != "" {
		id.Request = secrets.Hash(c.request.Method, c.request.URL.Path, string(c.body))
	}
	return id, nil
}

// takesEffect reports whether a write is neither a dry run nor a repeat, for one that has an effect outside the log.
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

func (a *API) dryRun(c *call, do decision[[]byte]) (*answer, error) {
	run, err := a.queries(a.views(commands.Lookup{})).RunDry(c.caller, do)
	if err != nil {
		return nil, err
	}
	body, err := json.Marshal(run)
	return &answer{status: http.StatusOK, body: body}, err
}

// wantsDryRun refuses a parameter that it does not know, since a misspelled dry_run would do the
// real thing. Only an alert is never refused for that.
func wantsDryRun(r *http.Request, audience audience) (dryRun bool, err error) {
	for name, values := range r.URL.Query() {
		switch {
		case name != "dry_run" && audience != forSenders:
			return false, commands.InvalidField(name, "is not a parameter of this call; the only one is dry_run")
		case name != "dry_run":
		case values[0] == "":
			dryRun = true
		default:
			if dryRun, err = strconv.ParseBool(values[0]); err != nil {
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
			Description: "Sending the same request with the same key again returns the first answer, and does nothing",
		},
		{Name: "dry_run", In: "query", Schema: &huma.Schema{Type: huma.TypeBoolean}, Description: "Answer 200 with what would happen"},
	}...)
	rehearsal := a.jsonOf(reflect.TypeFor[views.DryRun]())
	op.Responses["200"] = &huma.Response{Description: "A dry run", Content: rehearsal}
	done := &huma.Response{Description: http.StatusText(op.DefaultStatus)}
	if op.DefaultStatus != http.StatusNoContent {
		done.Content = a.jsonOf(out)
	}
	if op.DefaultStatus == http.StatusOK {
		content := done.Content["application/json"]
		content.Schema = &huma.Schema{AnyOf: []*huma.Schema{content.Schema, rehearsal["application/json"].Schema}}
	}
	op.Responses[strconv.Itoa(op.DefaultStatus)] = done
}
