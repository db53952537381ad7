package api

import (
	"context"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
	"github.com/muster-oncall/muster/internal/views"
)

type getReport struct {
	commands.ReportRange
	Format string `query:"format" enum:"json,csv" doc:"By default json, or csv if Accept asks for text/csv"`
}

func (a *API) reportRoutes() {
	report[views.AlertReport](a, events.ReportAlerts, "Report on volume, times to acknowledge and to resolve, SLA attainment and the noisiest sources")
	report[views.OnCallReport](a, events.ReportOnCall, "Report on the hours that people were on call")
	report[views.NotificationReport](a, events.ReportNotifications, "Report on the notifications that people received, and how many came at night")
}

func report[View views.Report](a *API, kind events.ReportKind, summary string) {
	r := route{pattern: "GET /reports/" + string(kind), summary: summary}
	op := a.operation(r)
	content := a.jsonOf(reflect.TypeFor[View]())
	content["text/csv"] = &huma.MediaType{Schema: &huma.Schema{Type: huma.TypeString}}
	op.Responses["200"] = &huma.Response{Description: "The report", Content: content}
	huma.Register(a.huma, op, func(ctx context.Context, in *getReport) (*rawOutput, error) {
		v, err := a.reader(ctx, r)
		if err != nil {
			return nil, a.problem(err)
		}
		query, err := v.ReportQuery(kind, in.ReportRange)
		if err != nil {
			return nil, a.problem(err)
		}
		found, err := a.queries(v).Report(ctx, query)
		if err != nil {
			return nil, a.problem(err)
		}
		return &rawOutput{func(ctx huma.Context) {
			request, w := humago.Unwrap(ctx)
			if httpapi.Format(request) == httpapi.CSV {
				httpapi.WriteCSV(w, string(kind), views.CSV(found))
			} else {
				httpapi.WriteJSON(w, http.StatusOK, found)
			}
		}}, nil
	})
}
