package commands

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// The team filters that name no team.
const (
	FilterAll  = "all"
	FilterMine = "mine"
)

// FilterChoice is a team filter as it is written.
type FilterChoice struct {
	Filter string `json:"filter" doc:"all, mine, or a team such as team:soc"`
}

// TeamFilter reads a filter. An empty text gives the caller's stored filter, without its team if they can no longer see that team.
func (l Lookup) TeamFilter(field, text string) (events.TeamFilter, error) {
	switch foldCase(text) {
	case "":
		stored := l.Access.User().TeamFilter
		if _, err := l.Team(string(stored.Team)); err != nil {
			stored.Team = ""
		}
		return stored, nil
	case FilterAll:
		return events.TeamFilter{}, nil
	case FilterMine:
		return events.TeamFilter{Mine: true}, nil
	}
	team, err := l.Team(strings.TrimPrefix(text, "team:"))
	if err != nil {
		return events.TeamFilter{}, InvalidField(field, "there is no such team; use all, mine or team:SLUG")
	}
	return events.TeamFilter{Team: team.ID}, nil
}

// SetTeamFilter stores the caller's team filter.
func (tx *Tx) SetTeamFilter(in FilterChoice) (events.TeamFilter, error) {
	filter, err := tx.TeamFilter("filter", in.Filter)
	if err == nil {
		err = tx.require(authz.ProfileWrite)
	}
	if self := tx.Access.User(); err == nil && filter != self.TeamFilter {
		tx.emit(events.TeamFilterSet{User: self.ID, TeamFilter: filter})
	}
	return filter, err
}

func (l Lookup) filteredTeams(filter events.TeamFilter) []events.TeamID {
	if filter.Mine {
		return l.State.TeamsOf.In(l.Access.User().ID).Keys()
	}
	return []events.TeamID{filter.Team}
}

// AlertsOf returns the alerts whose source or policy one of the teams owns, or that target one of them.
func (l Lookup) AlertsOf(teams ...events.TeamID) projections.Scope {
	scope := projections.Scope{Owners: teams}
	for _, team := range teams {
		scope.Audiences = append(scope.Audiences, l.State.TeamAudiences(team)...)
		scope.Audiences = append(scope.Audiences, l.State.PolicyAudiences(team)...)
	}
	return scope
}

// FilteredAlerts returns the alerts that a filter lets through. The caller's own alerts pass every filter.
func (l Lookup) FilteredAlerts(filter events.TeamFilter) projections.Scope {
	if filter == (events.TeamFilter{}) {
		return projections.Scope{Everything: true}
	}
	self := l.Access.User().ID
	scope := l.AlertsOf(l.filteredTeams(filter)...)
	scope.Audiences = append(scope.Audiences, projections.TargetAudience(self.Target()), projections.SubscriberAudience(self))
	return scope
}

// FilteredResources returns a test for the resources that the caller can see, and that a filter's
// teams own or have a share of.
func (l Lookup) FilteredResources(filter events.TeamFilter) func(events.ResourceID) bool {
	teams := l.filteredTeams(filter)
	return func(id events.ResourceID) bool {
		tied := func(team events.TeamID) bool { return l.State.ResourcesOf.In(team).Has(id) }
		return (filter == events.TeamFilter{} || slices.ContainsFunc(teams, tied)) && l.Access.SeesResource(id)
	}
}
