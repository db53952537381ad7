package queries

import (
	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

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
	User  string `query:"user" doc:"A username, a full name or an ID"`
}

// Narrow checks the search, and adds it to a filter.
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
