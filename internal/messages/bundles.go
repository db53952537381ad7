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
	switch {
	case delivery == nil || delivery.Topic != nil || message.Type == events.MessageNote:
	case message.Type == events.MessageEdit:
		c.completeEdit(state, message, delivery)
	case len(message.Alerts) == 1:
	case message.Type.Pages() || message.Type == events.MessageCopy:
		// A bundle is a message of its own, whatever was posted about its first alert.
		message.Post = nil
		c.linkBundle(state, message, delivery.Holder, message.ID)
	default:
		message.URL = c.Links.Alerts()
	}
}

func (c Composer) linkBundle(state *projections.State, message *notifier.Message, to events.Holder, bundle events.DeliveryID) {
	message.URL = c.Links.Bundle(bundle)
	if to.User != "" {
		message.AckURL = c.Links.AckBundle(links.AckBundle{Account: state.Account.Slug, Bundle: bundle, User: to.User})
	}
}
