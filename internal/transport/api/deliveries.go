package api

import (
	"context"
	"iter"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// DeliveryQuery narrows a list of deliveries.
type DeliveryQuery struct {
	Paging
	queries.DeliverySearch
}

type (
	listDeliveries struct {
		DeliveryQuery
		queries.Filtered
	}
	listAlertDeliveries struct {
		AlertPath
		DeliveryQuery
	}
	retryDelivery struct {
		AlertPath
		Delivery events.DeliveryID `path:"delivery" doc:"The delivery's ID"`
	}
)

func (a *API) deliveryRoutes() {
	read(a, route{pattern: "GET /alerts/{alert}/deliveries", summary: "List an alert's deliveries, oldest first"},
		func(ctx context.Context, v views.For, in *listAlertDeliveries) (views.List[views.Delivery], error) {
			alert, err := a.queries(v).VisibleAlert(ctx, in.Alert)
			if err != nil {
				return views.List[views.Delivery]{}, err
			}
			return a.deliveryList(ctx, v, in.DeliveryQuery, readmodel.DeliveryFilter{Alert: alert.ID})
		})

	read(a, route{pattern: "GET /deliveries", summary: "List deliveries, newest first"},
		func(ctx context.Context, v views.For, in *listDeliveries) (views.List[views.Delivery], error) {
			selection, err := in.Selection(v)
			if err != nil {
				return views.List[views.Delivery]{}, err
			}
			return a.deliveryList(ctx, v, in.DeliveryQuery, readmodel.DeliveryFilter{Selection: selection})
		})

	actOnAlert(a, route{pattern: "POST /alerts/{alert}/deliveries/{delivery}/retry", summary: "Send a failed delivery again"},
		func(tx *commands.Tx, v views.For, alert *projections.Alert, in *retryDelivery) (views.Delivery, error) {
			return toView(v, views.For.Delivery)(tx.RetryDelivery(alert, in.Delivery))
		})
}

func (a *API) deliveryList(
	ctx context.Context, v views.For, in DeliveryQuery, filter readmodel.DeliveryFilter,
) (_ views.List[views.Delivery], err error) {
	filter, err = in.Narrow(v, filter)
	if err != nil {
		return views.List[views.Delivery]{}, err
	}
	return list(in.Paging, func(page readmodel.Page) (iter.Seq[*projections.Delivery], error) {
		return fromRows(a.Models.Deliveries(ctx, v.State, filter, page))
	}, func(d *projections.Delivery) events.DeliveryID { return d.ID }, v.Delivery)
}
