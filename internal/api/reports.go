package api

import (
	"context"
	"net/http"
	"reflect"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humago"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/httpdoor"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

type askReport struct {
	commands.ReportRange
	Format string `query:"format" enum:"json,csv" doc:"By default json, or csv if Accept asks for text/csv"`
}

func (a *API) reportRoutes() {
	report[views.AlertReport](a, events.ReportAlerts, "Report on volume, times to acknowledge and to resolve, SLA attainment and the noisiest sources")
	report[views.OnCallReport](a, events.ReportOnCall, "Report on the hours that people were on call")
	report[views.NotificationReport](a, events.ReportNotifications, "Report on what people were sent, and how much of it at night")
}

func report[View views.Report](a *API, kind events.ReportKind, summary string) {
	r := route{pattern: "GET /reports/" + string(kind), summary: summary}
	op, content := a.operation(r), a.jsonOf(reflect.TypeFor[View]())
	content["text/csv"] = &huma.MediaType{Schema: &huma.Schema{Type: huma.TypeString}}
	op.Responses["200"] = &huma.Response{Description: "The report", Content: content}
	huma.Register(a.huma, op, func(ctx context.Context, in *askReport) (*rawOutput, error) {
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
			if httpdoor.Format(request) == httpdoor.CSV {
				httpdoor.WriteCSV(w, string(kind), views.CSV(found))
			} else {
				httpdoor.WriteJSON(w, http.StatusOK, found)
			}
		}}, nil
	})
}

// LinkPath names a calendar feed or a link to a report.
type LinkPath struct {
	Link events.LinkID `path:"link" doc:"Its ID"`
}

// FeedPath names one of a user's calendar feeds.
type FeedPath struct {
	UserPath
	LinkPath
}

func (p LinkPath) ref() commands.LinkRef { return commands.LinkRef{ID: p.Link} }
func (p FeedPath) ref() commands.LinkRef { return commands.LinkRef{User: p.User, ID: p.Link} }

type (
	createFeed struct {
		UserPath
		Body *commands.LinkFields
	}
	renameFeed struct {
		FeedPath
		Body commands.LinkFields
	}
	renameLink struct {
		LinkPath
		Body commands.LinkFields
	}
)

func linkID(link projections.Link) events.LinkID { return link.Link }

func (a *API) reportLinkRoutes() {
	write(a, route{pattern: "POST /report-links", summary: "Share a report by a link, which shows what the caller may see when it is opened",
		status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *struct{ Body commands.NewReportLink }) (views.Link, error) {
			return v.NewLink(tx.ShareReport(in.Body))
		})
	read(a, route{pattern: "GET /report-links", summary: "List the caller's links to reports, or for an admin everyone's"},
		func(_ context.Context, v views.For, in *Paging) (views.List[views.Link], error) {
			links, err := v.ReportLinks()
			if err != nil {
				return views.List[views.Link]{}, err
			}
			return owned(*in, links, linkID, v.Link)
		})
	get(a, route{pattern: "GET /report-links/{link}", summary: "Show a link to a report"},
		func(v views.For, in *LinkPath) (projections.Link, error) { return v.Lookup.Link(in.ref()) }, views.For.Link)
	write(a, route{pattern: "PATCH /report-links/{link}", summary: "Rename a link to a report"},
		func(tx *commands.Tx, v views.For, in *renameLink) (views.Link, error) {
			return shown(v, views.For.Link)(tx.RenameLink(in.ref(), in.Body))
		})
	remove(a, route{pattern: "DELETE /report-links/{link}", summary: "Revoke a link to a report"},
		func(tx *commands.Tx, in *LinkPath) error { return tx.RevokeLink(in.ref()) })
}

func (a *API) feedRoutes() {
	const path = " /users/{user}/calendar-feeds"
	write(a, route{pattern: "POST" + path, summary: "Make an iCalendar feed of a user's shifts", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *createFeed) (views.Link, error) {
			return v.NewLink(tx.CreateFeed(in.User, optional(in.Body)))
		})
	read(a, route{pattern: "GET" + path, summary: "List a user's calendar feeds"},
		func(_ context.Context, v views.For, in *listOfUser) (views.List[views.Link], error) {
			feeds, err := v.Feeds(in.User)
			if err != nil {
				return views.List[views.Link]{}, err
			}
			return owned(in.Paging, feeds, linkID, v.Link)
		})
	get(a, route{pattern: "GET" + path + "/{link}", summary: "Show a calendar feed"},
		func(v views.For, in *FeedPath) (projections.Link, error) { return v.Lookup.Link(in.ref()) }, views.For.Link)
	write(a, route{pattern: "PATCH" + path + "/{link}", summary: "Rename a calendar feed"},
		func(tx *commands.Tx, v views.For, in *renameFeed) (views.Link, error) {
			return shown(v, views.For.Link)(tx.RenameLink(in.ref(), in.Body))
		})
	remove(a, route{pattern: "DELETE" + path + "/{link}", summary: "Revoke a calendar feed"},
		func(tx *commands.Tx, in *FeedPath) error { return tx.RevokeLink(in.ref()) })
}
