package queries

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

var errCursor = commands.InvalidField("cursor", "is not valid for this list; pass the previous page's next value unchanged")

// TimelineEntry is a moment, with the key of the page that follows it.
type TimelineEntry struct {
	views.Moment
	Key string
}

// timelineCursor is a position in both of the lists that a timeline merges.
type timelineCursor struct {
	event      events.EventID
	delivery   events.DeliveryID
	deliveryAt time.Time
}

func (c timelineCursor) String() string {
	return fmt.Sprintf("%s.%s.%d", c.event, c.delivery, c.deliveryAt.UnixMicro())
}

func parseTimelineCursor(text string) (timelineCursor, error) {
	if text == "" {
		return timelineCursor{}, nil
	}
	if parts := strings.Split(text, "."); len(parts) == 3 {
		if micros, err := strconv.ParseInt(parts[2], 10, 64); err == nil {
			return timelineCursor{events.EventID(parts[0]), events.DeliveryID(parts[1]), time.UnixMicro(micros)}, nil
		}
	}
	return timelineCursor{}, errCursor
}

// Timeline returns a page of all that has happened to an alert, oldest first. A delivery is listed at the time of its outcome.
func (q For) Timeline(ctx context.Context, alert *projections.Alert, page readmodel.Page) (entries []TimelineEntry, _ error) {
	cursor, err := parseTimelineCursor(page.After)
	if err != nil {
		return nil, err
	}
	happened, err := q.Models.AlertEvents(ctx, q.State, alert.ID, readmodel.Page{After: string(cursor.event), Limit: page.Limit})
	if err != nil {
		return nil, err
	}
	deliveries, err := q.Models.DeliveriesByTime(ctx, q.State, alert.ID, cursor.deliveryAt, readmodel.Page{After: string(cursor.delivery), Limit: page.Limit})
	if err != nil {
		return nil, err
	}
	var attempted []events.DeliveryID
	for _, e := range happened {
		attempted = append(attempted, deliveryOf(e))
	}
	byID, err := q.Models.DeliveriesByID(ctx, q.State, attempted)
	for len(entries) < page.Limit && len(happened)+len(deliveries) > 0 {
		var moment views.Moment
		if len(happened) == 0 || len(deliveries) > 0 && precedes(deliveries[0], happened[0]) {
			moment = q.DeliveryMoment(deliveries[0])
			cursor.delivery, cursor.deliveryAt = deliveries[0].ID, moment.Time
			deliveries = deliveries[1:]
		} else {
			moment = q.Moment(alert, happened[0], byID[deliveryOf(happened[0])])
			cursor.event = happened[0].ID
			happened = happened[1:]
		}
		entries = append(entries, TimelineEntry{moment, cursor.String()})
	}
	return entries, err
}

func deliveryOf(e events.Event) events.DeliveryID {
	if about, ok := e.Data.(events.AboutDelivery); ok {
		return about.DeliveryID()
	}
	return ""
}

// precedes orders a delivery and an event. At the same instant, an outcome follows its cause, and IDs order the rest.
func precedes(d *projections.Delivery, e events.Event) bool {
	at := views.DeliveryTime(d)
	if !at.Equal(e.Time) {
		return at.Before(e.Time)
	}
	return (d.State == events.DeliveryStateSkipped || d.State == events.DeliveryStatePending) && string(d.ID) < string(e.ID)
}
