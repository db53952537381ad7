package queries

import (
	"context"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// OpenAlertKind is what open alerts are counted by.
type OpenAlertKind struct {
	Severity events.Severity
	State    events.AlertState
}

// TeamFigures count one team's alerts, among those that the reader may see.
type TeamFigures struct {
	Slug string
	Open map[OpenAlertKind]int
	// LastDay sums the alerts that opened in the last 24 hours.
	LastDay readmodel.AlertFigures
}

// teamIndex finds the teams that an alert counts for, without asking each team.
type teamIndex struct {
	bySource   map[events.SourceID][]int
	byAudience map[projections.Audience][]int
}

func (index teamIndex) teamsOf(source events.SourceID, audiences []projections.Audience) []int {
	teams := slices.Clone(index.bySource[source])
	for _, audience := range audiences {
		teams = append(teams, index.byAudience[audience]...)
	}
	slices.Sort(teams)
	return slices.Compact(teams)
}

func (q For) indexTeam(index teamIndex, team events.TeamID, place int) {
	for _, audience := range q.AlertsOf(team).Audiences {
		index.byAudience[audience] = append(index.byAudience[audience], place)
	}
	for id := range q.State.ResourcesOf.In(team).All() {
		if q.State.Ownership.Get(id).OwnedBy(team) {
			index.bySource[events.SourceID(id)] = append(index.bySource[events.SourceID(id)], place)
		}
	}
}

// TeamFigures has every team that the reader may see. The open alerts need no database, and are complete even if there is an error.
func (q For) TeamFigures(ctx context.Context) (teams []TeamFigures, _ error) {
	index := teamIndex{map[events.SourceID][]int{}, map[projections.Audience][]int{}}
	for team := range q.State.Teams.After("") {
		if q.Access.SeesTeam(team.ID) {
			q.indexTeam(index, team.ID, len(teams))
			teams = append(teams, TeamFigures{Slug: team.Slug, Open: map[OpenAlertKind]int{}})
		}
	}
	scope := q.Access.AlertScope()
	sees := q.State.Admits(scope)
	for _, alert := range q.State.Alerts.All() {
		if audiences := alert.Audiences(); alert.State != events.StateResolved && sees(alert.Source, audiences) {
			for _, i := range index.teamsOf(alert.Source, audiences) {
				teams[i].Open[OpenAlertKind{alert.Severity, alert.State}]++
			}
		}
	}
	if err := q.Access.RequireReports(); err != nil {
		return teams, err
	}
	// An ID has the time in milliseconds, so the end is rounded up.
	tallies, err := q.Models.AlertTallies(ctx, q.State, readmodel.Selection{scope}, readmodel.Period{From: q.At.Add(-day), To: q.At.Add(time.Second)})
	for _, tally := range tallies {
		for _, i := range index.teamsOf(tally.Source, tally.Audiences()) {
			teams[i].LastDay.Add(tally.Figures)
		}
	}
	return teams, err
}
