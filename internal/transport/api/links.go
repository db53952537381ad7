package api

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// LinkPath names a calendar feed or a link to a report.
type LinkPath struct {
	Link events.LinkID `path:"link" doc:"The link's ID"`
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
			return pageOfSlice(*in, links, linkID, v.Link)
		})
	get(a, route{pattern: "GET /report-links/{link}", summary: "Show a link to a report"},
		func(v views.For, in *LinkPath) (projections.Link, error) { return v.Lookup.Link(in.ref()) }, views.For.Link)
	write(a, route{pattern: "PATCH /report-links/{link}", summary: "Rename a link to a report"},
		func(tx *commands.Tx, v views.For, in *renameLink) (views.Link, error) {
			return toView(v, views.For.Link)(tx.RenameLink(in.ref(), in.Body))
		})
	remove(a, route{pattern: "DELETE /report-links/{link}", summary: "Revoke a link to a report"},
		func(tx *commands.Tx, in *LinkPath) error { return tx.RevokeLink(in.ref()) })
}

func (a *API) feedRoutes() {
	const path = " /users/{user}/calendar-feeds"
	write(a, route{pattern: "POST" + path, summary: "Create an iCalendar feed of a user's shifts", status: http.StatusCreated},
		func(tx *commands.Tx, v views.For, in *createFeed) (views.Link, error) {
			return v.NewLink(tx.CreateFeed(in.User, optional(in.Body)))
		})
	read(a, route{pattern: "GET" + path, summary: "List a user's calendar feeds"},
		func(_ context.Context, v views.For, in *listOfUser) (views.List[views.Link], error) {
			feeds, err := v.Feeds(in.User)
			if err != nil {
				return views.List[views.Link]{}, err
			}
			return pageOfSlice(in.Paging, feeds, linkID, v.Link)
		})
	get(a, route{pattern: "GET" + path + "/{link}", summary: "Show a calendar feed"},
		func(v views.For, in *FeedPath) (projections.Link, error) { return v.Lookup.Link(in.ref()) }, views.For.Link)
	write(a, route{pattern: "PATCH" + path + "/{link}", summary: "Rename a calendar feed"},
		func(tx *commands.Tx, v views.For, in *renameFeed) (views.Link, error) {
			return toView(v, views.For.Link)(tx.RenameLink(in.ref(), in.Body))
		})
	remove(a, route{pattern: "DELETE" + path + "/{link}", summary: "Revoke a calendar feed"},
		func(tx *commands.Tx, in *FeedPath) error { return tx.RevokeLink(in.ref()) })
}
