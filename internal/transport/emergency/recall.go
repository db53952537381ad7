package emergency

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/pushover"
	"github.com/muster-oncall/muster/projections"
)

// recall adds the pages that an earlier leader sent, and that may still be repeating. The rows do not say which were emergencies, so all count.
func (t *Tracker) recall(ctx context.Context, state *projections.State, messages ledger) error {
	pages, err := t.Models.RecentDeliveries(ctx, state, pushover.Name, time.Now().Add(-pushover.RepeatFor-attemptWait))
	if err != nil {
		return err
	}
	oneOf := map[events.DeliveryID]*projections.Delivery{}
	for _, page := range pages {
		if mayRepeat(page) {
			messages.add(state, page, page.UpdatedAt)
			oneOf[page.MessageID()] = page
		}
	}
	for id, page := range oneOf {
		m := messages[id]
		if m == nil || !m.accepted || !m.wanted(state) || m.pagesAgain(state) {
			continue
		}
		if page.Reference, err = t.Models.ReferenceOf(ctx, state, page); err != nil {
			return err
		}
		messages.add(state, page, page.UpdatedAt)
	}
	return nil
}

// pagesAgain reports whether one of the message's alerts is triggered after an acknowledgement. An answer to the message may then be that old acknowledgement.
func (m *message) pagesAgain(state *projections.State) bool {
	for _, id := range m.alerts {
		if alert := state.Alerts.Get(id); alert != nil && alert.State == events.StateTriggered && !alert.FirstAcknowledgedAt.IsZero() {
			return true
		}
	}
	return false
}
