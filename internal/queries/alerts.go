package queries

import (
	"context"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// AlertSearch narrows a list of alerts, as it is written.
type AlertSearch struct {
	Filtered
	State      string `query:"state" doc:"triggered, acknowledged, resolved, or open for the first two; several can be joined by commas"`
	Severity   string `query:"severity"`
	Source     string `query:"source" doc:"A slug or an ID"`
	Team       string `query:"team" doc:"Only this team's alerts, whatever the team filter"`
	Unroutable string `query:"unroutable" enum:"true,false"`
	Query      string `query:"q" doc:"Text in the summary, the key, the labels or the details"`
}

// Filter checks the search, and returns it as the read models take it.
func (in AlertSearch) Filter(v views.For) (readmodel.AlertFilter, error) {
	selection, filterErr := in.Selection(v)
	filter := readmodel.AlertFilter{Selection: selection, Text: in.Query}
	var stateErr, severityErr error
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
	return filter, errors.Join(filterErr, stateErr, severityErr)
}

func alertStates(given string) ([]events.AlertState, error) {
	const open events.AlertState = "open"
	var states []events.AlertState
	for word := range strings.SplitSeq(given, ",") {
		switch state, err := Choice("state", word, events.StateTriggered, events.StateAcknowledged, events.StateResolved, open); {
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

// Among returns the filter for those of some alerts that the reader may see.
func (q For) Among(ids []events.AlertID) readmodel.AlertFilter {
	// A nil list would not narrow them at all.
	return readmodel.AlertFilter{Selection: readmodel.Selection{q.Access.AlertScope()}, Among: append([]events.AlertID{}, ids...)}
}

// FindAlerts has nil in the place of each that is unknown. After an error it goes on with the live state alone.
func FindAlerts(ctx context.Context, models *readmodel.Models, state *projections.State, ids []events.AlertID) (alerts []*projections.Alert, err error) {
	for _, id := range ids {
		alert := state.Alerts.Get(id)
		if err == nil {
			alert, err = FindAlert(ctx, models, state, id)
		}
		alerts = append(alerts, alert)
	}
	return alerts, err
}

// AlertCommand acts on an alert that has been found.
type AlertCommand func(*commands.Tx, *projections.Alert) (*projections.Alert, error)

// InBulk finds alerts, and returns the command that acts on each. One that is refused does not stop the others.
func InBulk(
	ctx context.Context, models *readmodel.Models, state *projections.State, ids []events.AlertID, act AlertCommand,
) func(*commands.Tx) []views.BulkResult {
	// With the database down, the open alerts among them must still be dealt with.
	alerts, lookUpErr := FindAlerts(ctx, models, state, ids)
	return func(tx *commands.Tx) (results []views.BulkResult) {
		for i, found := range alerts {
			result := views.BulkResult{ID: events.AlertID(events.Clean(string(ids[i])))}
			switch alert, err := act(tx, found); {
			case err == nil:
				result.State = alert.State
			case found == nil && lookUpErr != nil:
				result.Error = "there is no such open alert, and the database cannot be asked for a resolved one"
			default:
				result.Error = commands.Refusal(err).Error()
			}
			results = append(results, result)
		}
		return results
	}
}

// DeliverySearch narrows a list of deliveries, as it is written.
type DeliverySearch struct {
	State string `query:"state" doc:"pending, delivered, failed, cancelled or skipped"`
	User  string `query:"user" doc:"A username or an ID"`
}

// Narrow checks the search, and adds it to a filter.
func (in DeliverySearch) Narrow(v views.For, filter readmodel.DeliveryFilter) (_ readmodel.DeliveryFilter, err error) {
	filter.State, err = Choice("state", in.State, events.DeliveryStatePending, events.DeliveryStateDelivered,
		events.DeliveryStateFailed, events.DeliveryStateCancelled, events.DeliveryStateSkipped)
	if err != nil || in.User == "" {
		return filter, err
	}
	user, err := v.Lookup.User(in.User)
	if err == nil {
		filter.User = user.ID
	}
	return filter, err
}
