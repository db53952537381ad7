package views

import (
	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/channels/smsgateway"
	"github.com/muster-oncall/muster/notifier/twilio"
	"github.com/muster-oncall/muster/projections"
)

// Connector is the account's credentials for a provider. Its secrets are never shown.
type Connector struct {
	ID       events.ConnectorID `json:"id"`
	Slug     string             `json:"slug"`
	Name     string             `json:"name"`
	Provider events.Provider    `json:"provider"`
	From     string             `json:"from,omitempty"`
	BaseURL  string             `json:"base_url,omitempty" doc:"Shown to those who manage connectors, as are the fields for Twilio and for an SMS gateway"`

	AccountSID          string `json:"account_sid,omitempty"`
	APIKeySID           string `json:"api_key_sid,omitempty"`
	MessagingServiceSID string `json:"messaging_service_sid,omitempty"`
	ReplyURL            string `json:"reply_url,omitempty" doc:"For Twilio: the number's webhook for incoming messages"`
	ReplyURLWithRetries string `json:"reply_url_with_retries,omitempty" doc:"reply_url with a fragment that makes Twilio retry a reply that fails"`

	Method         string            `json:"method,omitempty"`
	Headers        map[string]string `json:"headers,omitempty"`
	Body           string            `json:"body,omitempty"`
	SuccessPattern string            `json:"success_pattern,omitempty"`
	RetryPattern   string            `json:"retry_pattern,omitempty"`

	Warning string `json:"warning,omitempty" doc:"Why this server cannot use the connector as it is"`
	SlackApp
	Times
}

// Connector describes a connector.
func (v For) Connector(c *projections.Connector) Connector {
	view := Connector{ID: c.ID, Slug: c.Slug, Name: c.Name, Provider: c.Provider, From: c.From, SlackApp: v.slackApp(c), Times: times(c.Entry)}
	if !v.Access.Can(authz.ConnectorsWrite) {
		return view
	}
	view.BaseURL = c.BaseURL
	view.AccountSID, view.APIKeySID, view.MessagingServiceSID = c.AccountSID, c.APIKeySID, c.MessagingServiceSID
	view.Method, view.Headers, view.Body = c.Method, smsgateway.Headers(c.GatewaySettings), c.Body
	view.SuccessPattern, view.RetryPattern = c.SuccessPattern, c.RetryPattern
	// Without the auth token, no reply's signature can be checked.
	if channels.GetProvider(c.Provider).Telephony && c.Token != "" {
		view.ReplyURL = v.Links.Twilio(v.State.Account.Slug, c.ID) + links.ReplyPath
		view.ReplyURLWithRetries = view.ReplyURL + twilio.Retries
	}
	return view
}
