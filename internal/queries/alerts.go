package queries

import (
	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Among returns a filter for the alerts with these IDs that the reader may see.
func (q For) Among(ids []events.AlertID) readmodel.AlertFilter {
	// The list must not be nil, which would match every alert.
	return readmodel.AlertFilter{Selection: readmodel.Selection{q.Access.AlertScope()}, Among: append([]events.AlertID{}, ids...)}
}

// FindAlerts returns an alert for each ID, or nil for an unknown ID. After a database error it uses only the live state.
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

// InBulk finds alerts, and returns a command that acts on each of them. An error for one alert does not stop the others.
func InBulk(
	ctx context.Context, models *readmodel.Models, state *projections.State, ids []events.AlertID, act AlertCommand,
) func(*commands.Tx) []views.BulkResult {
	// The open alerts must still be handled while the database is down.
	alerts, lookUpErr := FindAlerts(ctx, models, state, ids)
	return func(tx *commands.Tx) (results []views.BulkResult) {
		for i, found := range alerts {
			result := views.BulkResult{ID: events.AlertID(events.Clean(string(ids[i])))}
			alert, err := act(tx, found)
			switch {
			case err == nil:
				result.State = alert.State
			case found == nil && lookUpErr != nil:
				result.Error = "there is no such open alert, and resolved alerts cannot be looked up while the database is unavailable"
			default:
				result.Error = commands.Refusal(err).Error()
			}
			results = append(results, result)
		}
		return results
	}
}

// DeliverySearch has the parameters that filter a list of deliveries, as the user typed them.
type DeliverySearch struct {
	State string `query:"state" doc:"pending, delivered, failed, cancelled or skipped"`
	User  string `query:"user" doc:"A username, a full name or an ID"`
}

// Narrow validates the search, and adds it to a filter.
func (in DeliverySearch) Narrow(v views.For, filter readmodel.DeliveryFilter) (_ readmodel.DeliveryFilter, err error) {
	filter.State, err = Choice("state", in.State, events.DeliveryStatePending, events.DeliveryStateDelivered,
		events.DeliveryStateFailed, events.DeliveryStateCancelled, events.DeliveryStateSkipped)
	if err != nil || in.User == "" {
		return filter, err
	}
	user, err := findPerson(v, "user", in.User)
	if err == nil {
		filter.User = user.ID
	}
	return filter, err
}
