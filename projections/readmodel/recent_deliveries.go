package readmodel

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// RecentDeliveries lists a channel's deliveries that have changed since a time, whoever may see them.
// To bound the search, it leaves out those that were queued more than a day before that time.
func (m *Models) RecentDeliveries(ctx context.Context, state *projections.State, channel events.Channel, since time.Time) ([]*projections.Delivery, error) {
	return read(ctx, m, state, func(ctx context.Context, s session) ([]*projections.Delivery, error) {
		const recent = " WHERE account = ? AND id >= ? AND channel = ? AND updated_at >= ? ORDER BY id"
		return selectAll(ctx, s, scanDelivery, selectDeliveries+recent, s.account, firstID(since.Add(-day)), string(channel), micros(since))
	})
}

// ReferenceOf returns the provider's ID of a delivered message. The rows do not keep it, so it is read from the log.
func (m *Models) ReferenceOf(ctx context.Context, state *projections.State, delivery *projections.Delivery) (string, error) {
	page := Page{After: firstID(delivery.UpdatedAt.Add(-time.Millisecond)), Limit: 1000}
	for {
		found, err := m.Events(ctx, state, events.DeliverySucceeded{}.EventType(), page)
		for _, e := range found {
			if success, ok := e.Data.(events.DeliverySucceeded); ok && success.Delivery == delivery.ID {
				return success.Reference, nil
			}
		}
		if err != nil || len(found) < page.Limit || found[len(found)-1].Time.After(delivery.UpdatedAt) {
			return "", err
		}
		page.After = string(found[len(found)-1].ID)
	}
}
