package messages

import (
	"cmp"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
)

// Connector returns a connector's settings for the messages to one contact, with its secrets in plain text.
func (c Composer) Connector(state *projections.State, stored *projections.Connector, contact events.ContactID) (notifier.Connector, error) {
	token, tokenErr := c.Vault.Open(stored.Token)
	keySecret, keyErr := c.Vault.Open(stored.APIKeySecret)
	return notifier.Connector{
		ID: stored.ID, Provider: stored.Provider, BaseURL: stored.BaseURL, Token: token, From: stored.From,
		AccountSID: stored.AccountSID, APIKeySID: stored.APIKeySID, APIKeySecret: keySecret, MessagingServiceSID: stored.MessagingServiceSID,
		Gateway: stored.GatewaySettings, Interactive: stored.Interactive(),
		CallbackURL: c.Links.Twilio(state.Account.Slug, stored.ID) + "/" + string(contact),
	}, cmp.Or(tokenErr, keyErr)
}
