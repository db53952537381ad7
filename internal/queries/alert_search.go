package queries

import (
	"cmp"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// AlertSearch has the parameters that filter a list of alerts, as the user typed them.
type AlertSearch struct {
	Filtered
	State      string   `query:"state" doc:"triggered, acknowledged, resolved, or open for the first two; several can be joined by commas"`
	Severity   string   `query:"severity"`
	Source     string   `query:"source" doc:"A slug or an ID"`
	Team       string   `query:"team" doc:"Only this team's alerts, whatever the team filter"`
	Unroutable string   `query:"unroutable" enum:"true,false"`
	Query      string   `query:"q" doc:"Words, phrases in quotes and label matchers, such as: disk host=db-1. An alert must have them all"`
	Labels     []string `query:"label,explode" doc:"A label matcher, such as host=db-1; it can be repeated"`
	From       string   `query:"from" doc:"Only alerts that opened at or after this time, which can be relative, like -2h"`
	To         string   `query:"to" doc:"Only alerts that opened before this time"`
}

// Filter validates the search, and converts it to a filter for the read models.
func (in AlertSearch) Filter(v views.For) (readmodel.AlertFilter, error) {
	selection, filterErr := in.Selection(v)
	filter := readmodel.AlertFilter{Selection: selection}
	var stateErr, severityErr, periodErr error
	filter.Opened, periodErr = OpenPeriod(in.From, in.To, v.At)
	filter.States, stateErr = alertStates(in.State)
	filter.Severity, severityErr = Choice("severity", in.Severity, events.Severities()...)
	if unroutable, err := strconv.ParseBool(in.Unroutable); err == nil {
		filter.Unroutable = &unroutable
	}
	// Alerts outlive their sources and their teams, so deleted ones can be asked for too.
	if in.Source != "" {
		source := v.State.Sources.Recall(in.Source)
		if source == nil || !v.Access.SeesResource(events.ResourceID(source.ID)) {
			return filter, commands.Missing("source")
		}
		filter.Source = source.ID
	}
	if in.Team != "" {
		team := v.State.Teams.Recall(strings.TrimPrefix(in.Team, "#"))
		if team == nil || !v.Access.SeesTeam(team.ID) {
			return filter, commands.Missing("team")
		}
		filter.Selection = readmodel.Selection{v.Access.AlertScope(), v.AlertsOf(team.ID)}
	}
	termsErr := in.addTerms(&filter)
	return filter, cmp.Or(errors.Join(filterErr, stateErr, severityErr), periodErr, termsErr)
}

func alertStates(given string) ([]events.AlertState, error) {
	const open events.AlertState = "open"
	var states []events.AlertState
	for word := range strings.SplitSeq(given, ",") {
		state, err := Choice("state", word, events.StateTriggered, events.StateAcknowledged, events.StateResolved, open)
		switch {
		case err != nil:
			return nil, err
		case state == open:
			states = append(states, events.StateTriggered, events.StateAcknowledged)
		case state != "":
			states = append(states, state)
		}
	}
	slices.Sort(states)
	return slices.Compact(states), nil
}
