package messages

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
)

// Complete adds to a message what depends on all of its deliveries. first is one of them.
func (c Composer) Complete(state *projections.State, message *notifier.Message, first events.DeliveryID) {
	delivery := state.Deliveries.Get(first)
	if delivery == nil || delivery.Topic != nil || len(message.Alerts) < 2 {
		return
	}
	c.linkBundle(state, message, delivery.Holder, message.ID)
}

func (c Composer) linkBundle(state *projections.State, message *notifier.Message, to events.Holder, bundle events.DeliveryID) {
	if !message.Type.Pages() && message.Type != events.MessageCopy {
		message.URL = c.Links.Alerts()
		return
	}
	message.URL = c.Links.Bundle(bundle)
	if to.User != "" {
		message.AckURL = c.Links.AckBundle(links.AckBundle{Account: state.Account.Slug, Bundle: bundle, User: to.User})
	}
}
