package config

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/channels/webpush"
	"github.com/muster-oncall/muster/projections"
)

// documentContacts returns the stored contacts that a document stands for. Browsers make and renew Web Push subscriptions,
// so a document stands only for those whose addresses it lists. The others are not exported, changed or pruned.
func (e *exporter) documentContacts(holder events.Holder, list []Contact) []projections.Contact {
	return slices.DeleteFunc(slices.Clone(e.state.Contacts.Get(holder.Party())), func(stored projections.Contact) bool {
		return stored.Channel == webpush.Name && !slices.ContainsFunc(list, func(listed Contact) bool {
			address, valid := channels.StoredAddress(listed.Channel, listed.Address)
			return valid && address == e.open(stored.Address)
		})
	})
}
