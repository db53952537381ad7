// Package queries answers the questions that need both the live state and the read models, for every door alike.
package queries

import (
	"cmp"
	"context"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// For answers as one reader may be told.
type For struct {
	views.For
	Models *readmodel.Models
}

// FindAlert asks the read models only for what the live state has forgotten, so that working on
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

// Timeline returns a page of all that has happened to an alert, oldest first. Events and deliveries take their IDs from one series.
func (q For) Timeline(ctx context.Context, alert *projections.Alert, page readmodel.Page) (moments []views.Moment, _ error) {
	happened, err := q.Models.AlertEvents(ctx, q.State, alert.ID, page)
	if err != nil {
		return nil, err
	}
	var attempted []events.DeliveryID
	for _, e := range happened {
		if about, ok := e.Data.(events.AboutDelivery); ok {
			attempted = append(attempted, about.DeliveryID())
		}
	}
	deliveries, err := q.Models.Deliveries(ctx, q.State, readmodel.DeliveryFilter{Alert: alert.ID}, page)
	if err != nil {
		return nil, err
	}
	byID, err := q.Models.DeliveriesByID(ctx, q.State, attempted)
	for _, e := range happened {
		var delivery *projections.Delivery
		if about, ok := e.Data.(events.AboutDelivery); ok {
			delivery = byID[about.DeliveryID()]
		}
		moments = append(moments, q.Moment(alert, e, delivery))
	}
	for _, delivery := range deliveries {
		moments = append(moments, q.DeliveryMoment(delivery))
	}
	slices.SortFunc(moments, func(a, b views.Moment) int { return cmp.Compare(a.ID, b.ID) })
	return moments[:min(len(moments), page.Limit)], err
}
