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
	After string      `query:"after" doc:"Only events after the event with this ID"`
	Type  events.Type `query:"type" doc:"Only events of this type, such as team.member_added"`
	Last  int         `query:"last" minimum:"0" maximum:"1000" doc:"Only this many of the newest events; use it instead of after"`
	Wait  string      `query:"wait" doc:"If there are no events, wait up to this long for the next; 30s at most" example:"25s"`
}

type listChanges struct {
	Paging
	Query string `query:"q" doc:"Only changes whose description has these words, such as a team's name"`
	By    string `query:"by" doc:"Only changes by the user with this username, who may have been deleted"`
	From  string `query:"from" doc:"Only changes since this time, which can be relative, such as -2h"`
	To    string `query:"to" doc:"Only changes before this time"`
}

func (a *API) changeList(ctx context.Context, v views.For, in *listChanges) (_ views.List[views.Change], err error) {
	search := queries.ChangeSearch{By: in.By, Words: in.Query}
	search.Period, err = queries.OpenPeriod(in.From, in.To, v.At)
	if err != nil {
		return views.List[views.Change]{}, err
	}
	return a.queries(v).Changes(ctx, search, readmodel.Page{After: in.Cursor, Limit: in.Limit})
}

func (a *API) eventRoutes() {
	read(a, route{pattern: "GET /changes", summary: "Search the changes to people, access and the configuration, newest first"}, a.changeList)
	read(a, route{pattern: "GET /events", summary: "List the audit trail, oldest first"}, a.pollEvents)
}

// pollEvents lists events. If there are none, it waits for one for as long as the request allows.
func (a *API) pollEvents(ctx context.Context, v views.For, in *listEvents) (views.List[views.Event], error) {
	wait, err := events.ParseDuration(cmp.Or(in.Wait, "0"))
	if err != nil || wait > maxWait {
		return views.List[views.Event]{}, commands.InvalidField("wait", "must be a duration of up to %s", maxWait)
	}
	deadline := wait.After(time.Now())
	for {
		page, err := a.eventList(ctx, v, in)
		if err != nil || len(page.Items) > 0 {
			return page, err
		}
		seen := v.State
		v.Lookup, err = a.await(ctx, time.Until(deadline), func(state *projections.State) bool { return state != seen })
		if err != nil {
			return page, err
		}
		if v.State == seen || time.Now().After(deadline) {
			return page, nil
		}
	}
}

func (a *API) eventList(ctx context.Context, v views.For, in *listEvents) (views.List[views.Event], error) {
	if _, err := ulid.ParseStrict(in.After); err != nil && in.After != "" {
		return views.List[views.Event]{}, commands.InvalidField("after", "is not the ID of an event")
	}
	return list(in.Paging, func(page readmodel.Page) (iter.Seq[events.Event], error) {
		if in.Last > 0 && page.After+in.After == "" {
			return fromRows(a.queries(v).LastEvents(ctx, in.Type, readmodel.Page{Limit: in.Last}))
		}
		page.After = max(page.After, strings.ToUpper(in.After))
		return fromRows(a.queries(v).Events(ctx, in.Type, page))
	}, func(e events.Event) events.EventID { return e.ID }, func(e events.Event) views.Event { return views.NewEvent(v.State, e) })
}
