package api

import (
	"cmp"
	"context"
	"iter"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

const defaultPeriod = 30 * 24 * time.Hour

// TeamPeriod names a team and a period.
type TeamPeriod struct {
	TeamPath
	From string `query:"from" doc:"The start of the period; by default 30 days before its end"`
	To   string `query:"to" doc:"The end of the period, exclusive; by default now"`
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
	read(a, route{pattern: "GET /teams/{team}/activity", summary: "List a team's activity, newest first"},
		func(ctx context.Context, v views.For, in *listActivity) (views.List[views.Activity], error) {
			team, period, err := in.find(v)
			if err != nil {
				return views.List[views.Activity]{}, err
			}
			return list(in.Paging, func(page readmodel.Page) (iter.Seq[readmodel.Activity], error) {
				return fromRows(a.queries(v).TeamActivity(ctx, team.ID, period, page))
			}, func(entry readmodel.Activity) events.EventID { return entry.Event }, v.Activity)
		})

	read(a, route{pattern: "GET /teams/{team}/usage", summary: "Count a team's alerts, deliveries and resources"},
		func(ctx context.Context, v views.For, in *TeamPeriod) (views.Usage, error) {
			team, period, err := in.find(v)
			if err != nil {
				return views.Usage{}, err
			}
			return a.queries(v).Usage(ctx, team, period)
		})
}
