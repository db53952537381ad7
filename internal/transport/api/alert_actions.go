package api

import (
	"context"
	"iter"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// CommentPath names a comment on an alert.
type CommentPath struct {
	AlertPath
	Comment events.CommentID `path:"comment" doc:"The comment's ID"`
}

// AlertSelection names several alerts.
type AlertSelection struct {
	Alerts []events.AlertID `json:"alerts" minItems:"1" maxItems:"1000" nullable:"false" doc:"Their IDs"`
}

type (
	toAlert[Body any] struct {
		AlertPath
		Body Body
	}
	listOfAlert struct {
		AlertPath
		Paging
	}
	editComment struct {
		CommentPath
		Body commands.CommentFields
	}
)

func (a *API) alertActionRoutes() {
	actOnAlert(a, route{pattern: "POST /alerts/{alert}/snooze", summary: "Acknowledge an alert for a while, after which it pages again"},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *toAlert[*commands.Snoozing]) (views.Alert, error) {
			return toView(v, views.For.Alert)(tx.Snooze(alert, optional(in.Body)))
		})
	actOnAlert(a, route{pattern: "POST /alerts/{alert}/responders", summary: "Page more people for an alert"},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *toAlert[commands.Responders]) (views.Alert, error) {
			return toView(v, views.For.Alert)(tx.AddResponders(alert, in.Body))
		})
	a.alertAction("escalate", "Escalate an alert to its next step now", (*commands.Tx).Escalate)
	a.alertAction("take", "Acknowledge an alert, and become its assignee", (*commands.Tx).Take)
	a.bulkAction("acknowledge", "Acknowledge several alerts; an error for one alert does not stop the others", (*commands.Tx).Acknowledge)
	a.bulkAction("resolve", "Resolve several alerts; an error for one alert does not stop the others", (*commands.Tx).Resolve)
	read(a, route{pattern: "GET /alerts/{alert}/message", summary: "Show what a page about an alert says, or would say with other templates"}, a.previewMessage)
	read(a, route{pattern: "GET /alerts/{alert}/timeline", summary: "List everything that has happened to an alert, oldest first"},
		func(ctx context.Context, v views.For, in *listOfAlert) (views.List[views.Moment], error) {
			alert, err := a.queries(v).VisibleAlert(ctx, in.Alert)
			if err != nil {
				return views.List[views.Moment]{}, err
			}
			return list(in.Paging, func(page readmodel.Page) (iter.Seq[queries.TimelineEntry], error) {
				return fromRows(a.queries(v).Timeline(ctx, alert, page))
			}, func(e queries.TimelineEntry) string { return e.Key }, func(e queries.TimelineEntry) views.Moment { return e.Moment })
		})
}

func (a *API) alertAction(verb, summary string, act queries.AlertCommand) {
	actOnAlert(a, route{pattern: "POST /alerts/{alert}/" + verb, summary: summary},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, _ *AlertPath) (views.Alert, error) {
			return toView(v, views.For.Alert)(act(tx, alert))
		})
}

func (a *API) bulkAction(verb, summary string, act queries.AlertCommand) {
	writeWithPrepare(a, route{pattern: "POST /alerts/bulk-" + verb, summary: summary},
		func(ctx context.Context, c *call, in *struct{ Body AlertSelection }) (decision[views.List[views.BulkResult]], error) {
			act := queries.InBulk(ctx, a.Models, c.caller.Account.State(), in.Body.Alerts, act)
			return func(tx *commands.Tx, _ views.For) (views.List[views.BulkResult], error) {
				return singlePage(act(tx)), nil
			}, nil
		})
}

func (a *API) commentRoutes() {
	const path = " /alerts/{alert}/comments"
	actOnAlert(a, route{pattern: "POST" + path, summary: "Comment on an alert", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *toAlert[commands.CommentFields]) (views.Comment, error) {
			return toView(v, views.For.Comment)(tx.AddComment(alert, in.Body))
		})
	read(a, route{pattern: "GET" + path, summary: "List an alert's comments, oldest first"},
		func(ctx context.Context, v views.For, in *listOfAlert) (views.List[views.Comment], error) {
			alert, err := a.queries(v).VisibleAlert(ctx, in.Alert)
			if err != nil {
				return views.List[views.Comment]{}, err
			}
			return pageOfSlice(in.Paging, alert.Comments, func(c projections.Comment) events.CommentID { return c.ID }, v.Comment)
		})
	read(a, route{pattern: "GET" + path + "/{comment}", summary: "Show a comment"},
		func(ctx context.Context, v views.For, in *CommentPath) (views.Comment, error) {
			alert, err := a.queries(v).VisibleAlert(ctx, in.Alert)
			if err != nil {
				return views.Comment{}, err
			}
			return toView(v, views.For.Comment)(v.Lookup.Comment(alert, in.Comment))
		})
	actOnAlert(a, route{pattern: "PATCH" + path + "/{comment}", summary: "Change the caller's own comment"},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *editComment) (views.Comment, error) {
			return toView(v, views.For.Comment)(tx.EditComment(alert, in.Comment, in.Body))
		})
	actOnAlert(a, route{pattern: "DELETE" + path + "/{comment}", summary: "Delete a comment", status: http.StatusNoContent},
		func(tx *commands.Tx, _ views.For, alert *projections.Alert, in *CommentPath) (nothing, error) {
			return nothing{}, tx.DeleteComment(alert, in.Comment)
		})
}
