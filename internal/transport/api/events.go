package api

import (
	"cmp"
	"context"
	"iter"
	"strings"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const maxWait = events.Duration(30 * time.Second)

type listEvents struct {
	Paging
	After string      `query:"after" doc:"Only the events that follow the one with this ID"`
	Type  events.Type `query:"type" doc:"Only events of this type, such as team.member_added"`
	Last  int         `query:"last" minimum:"0" maximum:"1000" doc:"Instead of after: only this many of the newest"`
	Wait  string      `query:"wait" doc:"If there are none, wait up to this long for one; 30s at most" example:"25s"`
}

type listChanges struct {
	Paging
	Query string `query:"q" doc:"Words that its sentence must have, such as the name of a team"`
	By    string `query:"by" doc:"The username of whoever made it, even if they have been deleted"`
	From  string `query:"from" doc:"A time, or one like -2h"`
	To    string `query:"to" doc:"Not included"`
}

func (a *API) changeList(ctx context.Context, v views.For, in *listChanges) (_ views.List[views.Change], err error) {
	search := queries.ChangeSearch{By: in.By, Words: in.Query}
	if search.Period, err = queries.OpenPeriod(in.From, in.To, v.At); err != nil {
		return views.List[views.Change]{}, err
	}
	return a.queries(v).Changes(ctx, search, readmodel.Page{After: in.Cursor, Limit: in.Limit})
}

func (a *API) eventRoutes() {
	read(a, route{pattern: "GET /changes", summary: "Search the changes to people, access and the configuration, newest first"}, a.changeList)
	read(a, route{pattern: "GET /events", summary: "List the audit trail, oldest first"},
		func(ctx context.Context, v views.For, in *listEvents) (page views.List[views.Event], _ error) {
			wait, err := events.ParseDuration(cmp.Or(in.Wait, "0"))
			if err != nil || wait > maxWait {
				return page, commands.InvalidField("wait", "must be a duration of up to %s", maxWait)
			}
			for end := wait.After(time.Now()); ; {
				if page, err = a.eventList(ctx, v, in); err != nil || len(page.Items) > 0 {
					return page, err
				}
				seen := v.State
				if v.Lookup, err = a.await(ctx, time.Until(end), func(state *projections.State) bool { return state != seen }); err != nil {
					return page, err
				} else if v.State == seen || time.Now().After(end) {
					return page, nil
				}
			}
		})
}

func (a *API) eventList(ctx context.Context, v views.For, in *listEvents) (views.List[views.Event], error) {
	if _, err := ulid.ParseStrict(in.After); err != nil && in.After != "" {
		return views.List[views.Event]{}, commands.InvalidField("after", "is not the ID of an event")
	}
	return list(in.Paging, func(page readmodel.Page) (iter.Seq[events.Event], error) {
		if in.Last > 0 && page.After+in.After == "" {
			return stored(a.queries(v).LastEvents(ctx, in.Type, readmodel.Page{Limit: in.Last}))
		}
		page.After = max(page.After, strings.ToUpper(in.After))
		return stored(a.queries(v).Events(ctx, in.Type, page))
	}, func(e events.Event) events.EventID { return e.ID }, func(e events.Event) views.Event { return views.NewEvent(v.State, e) })
}
