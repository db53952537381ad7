package queries

import (
	"cmp"
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
	"github.com/muster-oncall/muster/routing"
)

// Report computes a report.
func (q For) Report(ctx context.Context, query events.ReportQuery) (views.Report, error) {
	period := views.ReportPeriod{TimeZone: cmp.Or(query.TimeZone, "UTC")}
	from, to := commands.ReportPeriod(query, q.At)
	period.From, period.To = from.In(period.TimeZone.Location()), to.In(period.TimeZone.Location())
	if team := query.Filter.Team; team != "" && !q.Access.SeesTeam(team) {
		return nil, commands.ErrNoLink
	}
	selection := readmodel.Selection{q.Access.AlertScope(), q.FilteredAlerts(query.Filter)}
	switch query.Report {
	case events.ReportOnCall:
		return q.onCallReport(ctx, query, period)
	case events.ReportNotifications:
		return q.notificationReport(ctx, selection, period)
	default:
		return q.alertReport(ctx, selection, period)
	}
}

// memoize caches a function of an ID, so that a report checks access once for each ID and not for each sample.
func memoize[ID comparable, Out any](describe func(ID) Out) func(ID) Out {
	known := map[ID]Out{}
	return func(id ID) Out {
		out, ok := known[id]
		if !ok {
			out = describe(id)
			known[id] = out
		}
		return out
	}
}

// groups has the sums of each key.
type groups[Key comparable, Sum any] map[Key]*Sum

func (g groups[Key, Sum]) of(key Key) *Sum {
	sum := g[key]
	if sum == nil {
		sum = new(Sum)
		g[key] = sum
	}
	return sum
}

// dayGroups has a sum for each day that has samples, in one time zone. Samples must be added oldest first.
type dayGroups[Sum any] struct {
	zone  *time.Location
	dates []string
	sums  []*Sum
	end   time.Time
}

func (g *dayGroups[Sum]) of(at time.Time) *Sum {
	if !at.Before(g.end) {
		date := routing.DateOf(g.zone, at)
		g.dates = append(g.dates, date.Format(time.DateOnly))
		g.sums = append(g.sums, new(Sum))
		g.end = routing.Instant(g.zone, date.Add(day))
	}
	return g.sums[len(g.sums)-1]
}
