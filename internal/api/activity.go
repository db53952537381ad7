package api

import (
	"cmp"
	"context"
	"iter"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const defaultPeriod = 30 * 24 * time.Hour

// TeamPeriod names a team and a stretch of time.
type TeamPeriod struct {
	TeamPath
	From string `query:"from" doc:"By default 30 days before to"`
	To   string `query:"to" doc:"By default now; not included"`
}

func (in TeamPeriod) find(v views.For) (*projections.Team, readmodel.Period, error) {
	team, teamErr := v.Lookup.Team(in.Team)
	to, toErr := commands.TimeParameter("to", in.To, v.At, time.UTC)
	from, fromErr := commands.TimeParameter("from", in.From, to.Add(-defaultPeriod), time.UTC)
	err := cmp.Or(teamErr, toErr, fromErr)
	if err == nil && from.After(to) {
		err = commands.InvalidField("from", "is later than to, which is now unless it is given")
	}
	return team, readmodel.Period{From: from, To: to}, err
}

type listActivity struct {
	TeamPeriod
	Paging
}

func (a *API) activityRoutes() {
	read(a, route{pattern: "GET /teams/{team}/activity", summary: "List what happened in and to a team, newest first"},
		func(ctx context.Context, v views.For, in *listActivity) (views.List[views.Activity], error) {
			team, period, err := in.find(v)
			if err != nil {
				return views.List[views.Activity]{}, err
			}
			return list(in.Paging, func(page readmodel.Page) (iter.Seq[readmodel.Activity], error) {
				return stored(a.visibleActivity(ctx, v, team.ID, period, page))
			}, func(entry readmodel.Activity) events.EventID { return entry.Event }, v.Activity)
		})

	read(a, route{pattern: "GET /teams/{team}/usage", summary: "Count a team's alerts, deliveries and resources"},
		func(ctx context.Context, v views.For, in *TeamPeriod) (views.Usage, error) {
			team, period, err := in.find(v)
			if err == nil {
				err = v.Access.RequireIn(team, authz.ReportsRead)
			}
			if err != nil {
				return views.Usage{}, err
			}
			counts, err := a.Models.Count(ctx, v.State, readmodel.Selection{v.Access.AlertScope(), v.AlertsOf(team.ID)}, period)
			return v.Usage(team, period, counts), err
		})
}

// visibleActivity fills a page with the entries that concern no hidden resource.
func (a *API) visibleActivity(
	ctx context.Context, v views.For, team events.TeamID, period readmodel.Period, page readmodel.Page,
) (visible []readmodel.Activity, err error) {
	for len(visible) < page.Limit {
		entries, err := a.Models.Activity(ctx, v.State, team, v.Access.AlertScope(), period, page)
		if err != nil || len(entries) == 0 {
			return visible, err
		}
		page.After = string(entries[len(entries)-1].Event)
		for _, entry := range entries {
			if id := events.ResourceID(entry.Subject); v.State.Resource(id) == nil || v.Access.SeesResource(id) {
				visible = append(visible, entry)
			}
		}
	}
	return visible, nil
}
