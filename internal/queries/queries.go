// Package queries has the reads that need both the live state and the read models. The API and the web app share them.
package queries

import (
	"context"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// For runs queries with the access of one reader.
type For struct {
	views.For
	Models *readmodel.Models
}

// FindAlert asks the read models only if the live state has dropped the alert, so that working on
// an open alert never needs the database. It checks no access, and returns nil for an unknown ID.
func FindAlert(ctx context.Context, models *readmodel.Models, state *projections.State, id events.AlertID) (*projections.Alert, error) {
	if alert := state.Alerts.Get(id); alert != nil {
		return alert, nil
	}
	return models.Alert(ctx, state, id)
}

// VisibleAlert finds an alert that the reader may see.
func (q For) VisibleAlert(ctx context.Context, id events.AlertID) (*projections.Alert, error) {
	found, err := FindAlert(ctx, q.Models, q.State, id)
	if err != nil {
		return nil, err
	}
	return q.Lookup.Alert(found)
}
