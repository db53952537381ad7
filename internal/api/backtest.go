package api

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const longestBacktest = 10 * time.Minute

// BacktestRequest is a proposed configuration, with the alerts to try it on.
type BacktestRequest struct {
	config.Request
	Since string `json:"since,omitempty" doc:"A duration back from now, or a time; 30d by default"`
}

func (a *API) backtestRoute() {
	r := route{pattern: "POST /backtest", summary: "Replay past alerts against a proposed configuration; nothing is changed or sent"}
	op, content := a.operation(r), a.jsonOf(reflect.TypeFor[views.Backtest]())
	content[httpdoor.JSONLines] = a.jsonOf(reflect.TypeFor[views.BacktestProgress]())["application/json"]
	op.Responses["200"] = &huma.Response{Description: "The comparison, or lines of progress that end with it", Content: content}
	huma.Register(a.huma, op, func(ctx context.Context, in *struct{ Body BacktestRequest }) (*rawOutput, error) {
		run, err := a.prepareBacktest(ctx, r, in.Body)
		if err != nil {
			return nil, a.problem(err)
		}
		return &rawOutput{func(ctx huma.Context) {
			request, w := humago.Unwrap(ctx)
			a.serveBacktest(w, request, run)
		}}, nil
	})
}

type backtest func(ctx context.Context, progress func(done, total int)) (views.Backtest, error)

func (a *API) prepareBacktest(ctx context.Context, r route, in BacktestRequest) (backtest, error) {
	v, err := a.reader(ctx, r)
	if err != nil {
		return nil, err
	}
	since := cmp.Or(in.Since, "30d")
	if _, err := events.ParseDuration(since); err == nil {
		since = "-" + since
	}
	period := readmodel.Period{To: v.At}
	period.From, err = commands.Moment("since", since, v.At)
	if err == nil && !period.From.Before(v.At) {
		err = commands.InvalidField("since", "must be in the past")
	}
	if err := cmp.Or(v.Access.RequireReports(), err); err != nil {
		return nil, err
	}
	caller, proposed := callOf(ctx).caller, v
	err = caller.DryRun(func(tx *commands.Tx) (err error) {
		// Both sides start from one state, or a change that came between would count as proposed.
		if v.Lookup, err = commands.NewLookup(tx.Committed(), caller.Credential, tx.Now()); err == nil {
			_, err = config.Apply(tx, in.Request)
		}
		proposed.Lookup, proposed.Before = tx.Lookup, &v.Lookup
		return err
	})
	return func(ctx context.Context, progress func(done, total int)) (views.Backtest, error) {
		return a.queries(v).Backtest(ctx, a.Env, proposed, period, progress)
	}, err
}

func (a *API) serveBacktest(w http.ResponseWriter, r *http.Request, run backtest) {
	select {
	case a.backtesting <- struct{}{}:
		defer func() { <-a.backtesting }()
	default:
		httpdoor.WriteProblem(w, a.Logger, commands.Refuse(commands.Unavailable, "another backtest is running on this server; try again shortly"))
		return
	}
	ctx, cancel := context.WithTimeout(r.Context(), longestBacktest)
	defer cancel()
	controller, line, streaming := http.NewResponseController(w), views.BacktestProgress{}, false
	_ = controller.SetWriteDeadline(time.Now().Add(longestBacktest + time.Minute)) // A test's writer has none.
	result, err := run(ctx, func(done, total int) {
		if streaming = strings.Contains(r.Header.Get("Accept"), httpdoor.JSONLines); streaming {
			line.Done, line.Total = done, total
			w.Header().Set("Content-Type", httpdoor.JSONLines)
			_, _ = json.NewEncoder(w).Encode(line), controller.Flush() // The context ends if the client has gone.
		}
	})
	if ctx.Err() != nil {
		err = commands.Refuse(commands.TooLarge, "the backtest ran past the limit of %s; give a shorter period", events.Duration(longestBacktest))
	}
	switch {
	case err != nil && !streaming:
		httpdoor.WriteProblem(w, a.Logger, err)
	case err != nil:
		line.Error = httpdoor.ProblemFor(a.Logger, err).Detail
		_ = json.NewEncoder(w).Encode(line)
	case strings.Contains(r.Header.Get("Accept"), httpdoor.JSONLines):
		line.Result = &result
		w.Header().Set("Content-Type", httpdoor.JSONLines)
		_ = json.NewEncoder(w).Encode(line)
	default:
		httpdoor.WriteJSON(w, http.StatusOK, result)
	}
}
