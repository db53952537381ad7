package readmodel

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Page asks for up to Limit items that follow the item with the key After.
type Page struct {
	After string
	Limit int
}

// Alert returns an alert, or nil if the account has no alert with this ID.
func (m *Models) Alert(ctx context.Context, state *projections.State, id events.AlertID) (*projections.Alert, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) (*projections.Alert, error) {
		found, err := selectBy(ctx, s, scanAlert, selectAlerts, "id", []string{events.Clean(string(id))})
		if len(found) == 0 {
			return nil, err
		}
		return found[0], nil
	})
}

// AlertsOpened lists the selected alerts that opened in a period, oldest first. A page's key is an alert's ID.
func (m *Models) AlertsOpened(ctx context.Context, state *projections.State, selection Selection, period Period, page Page) ([]*projections.Alert, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]*projections.Alert, error) {
		w := s.opened(selection, period, page.After)
		return selectAll(ctx, s, scanAlert, selectAlerts+w.String()+" ORDER BY id LIMIT ?", append(w.args, page.Limit)...)
	})
}

// CountOpened counts what AlertsOpened lists.
func (m *Models) CountOpened(ctx context.Context, state *projections.State, selection Selection, period Period) (int, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) (int, error) {
		w := s.opened(selection, period, "")
		return s.count(ctx, "alerts"+w.String(), w.args...)
	})
}

func (s session) opened(selection Selection, period Period, after string) *where {
	w := s.where("alerts.account")
	w.selection(selection)
	w.and("id > ? AND id < ?", max(after, firstID(period.From)), firstID(period.To.Add(time.Millisecond)))
	return w
}

// DeliveryFilter narrows a list of deliveries. An empty field is ignored.
type DeliveryFilter struct {
	Selection Selection
	Alert     events.AlertID
	User      events.UserID
	State     events.DeliveryState
}

// Deliveries lists one alert's deliveries oldest first, or else the account's newest first.
// A page's key is a delivery's ID.
func (m *Models) Deliveries(ctx context.Context, state *projections.State, filter DeliveryFilter, page Page) ([]*projections.Delivery, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]*projections.Delivery, error) {
		follows, order := "id < ?", " ORDER BY id DESC LIMIT ?"
		if filter.Alert != "" {
			follows, order = "id > ?", " ORDER BY id LIMIT ?"
		}
		w := s.where("account")
		w.given(follows, page.After)
		w.given("alert_id = ?", string(filter.Alert))
		w.given("user_id = ?", string(filter.User))
		w.given("state = ?", string(filter.State))
		if filter.Alert == "" && filter.State != "" && filter.State != events.DeliveryStateDelivered {
			// Spelled out, so that the partial index can be used.
			w.and("state <> 'delivered'")
		}
		w.ofAlerts("deliveries.alert_id", filter.Selection)
		return selectAll(ctx, s, scanDelivery, selectDeliveries+w.String()+order, append(w.args, page.Limit)...)
	})
}

// DeliveriesByID returns some deliveries.
func (m *Models) DeliveriesByID(ctx context.Context, state *projections.State, ids []events.DeliveryID) (map[events.DeliveryID]*projections.Delivery, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) (map[events.DeliveryID]*projections.Delivery, error) {
		return s.deliveriesByID(ctx, ids)
	})
}

func (s session) deliveriesByID(ctx context.Context, ids []events.DeliveryID) (map[events.DeliveryID]*projections.Delivery, error) {
	rows, err := selectBy(ctx, s, scanDelivery, selectDeliveries, "id", ids)
	return byID(rows, func(d *projections.Delivery) events.DeliveryID { return d.ID }), err
}
