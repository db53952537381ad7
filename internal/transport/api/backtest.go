package api

import (
	"context"
	"encoding/json"
	"net/http"
	"reflect"
	"strings"
	"time"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/views"
)

// BacktestRequest is a proposed configuration, with the alerts to try it on.
type BacktestRequest struct {
	config.Request
	Since string `json:"since,omitempty" doc:"A duration back from now, or a time; 30d by default"`
}

func (a *API) backtestRoute() {
	r := route{pattern: "POST /backtest", summary: "Replay past alerts against a proposed configuration; nothing is changed or sent"}
	op := a.operation(r)
	content := a.jsonOf(reflect.TypeFor[views.Backtest]())
	content[httpapi.JSONLines] = a.jsonOf(reflect.TypeFor[views.BacktestProgress]())["application/json"]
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

func (a *API) prepareBacktest(ctx context.Context, r route, in BacktestRequest) (queries.BacktestRun, error) {
	v, err := a.reader(ctx, r)
	if err != nil {
		return nil, err
	}
	return a.Backtests.Prepare(a.queries(v), a.Env, callOf(ctx).caller, in.Request, in.Since)
}

func (a *API) serveBacktest(w http.ResponseWriter, r *http.Request, run queries.BacktestRun) {
	controller := http.NewResponseController(w)
	_ = controller.SetWriteDeadline(time.Now().Add(queries.MaxBacktest + time.Minute)) // A test's writer has no deadline.
	wantsLines := strings.Contains(r.Header.Get("Accept"), httpapi.JSONLines)
	begun := false
	var line views.BacktestProgress
	sendLine := func() {
		begun = true
		w.Header().Set("Content-Type", httpapi.JSONLines)
		_ = json.NewEncoder(w).Encode(line) // The context ends if the client has gone.
		_ = controller.Flush()
	}
	result, err := run(r.Context(), func(done, total int) {
		if wantsLines {
			line.Done, line.Total = done, total
			sendLine()
		}
	})
	switch {
	case err != nil && begun:
		line.Error = httpapi.ProblemFor(a.Logger, err).Detail
		sendLine()
	case err != nil:
		httpapi.WriteProblem(w, a.Logger, err)
	case wantsLines:
		line.Result = &result
		sendLine()
	default:
		httpapi.WriteJSON(w, http.StatusOK, result)
	}
}
