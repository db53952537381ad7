package events

// Provider is an outside service that takes credentials.
type Provider string

// The providers.
const (
	ProviderSlack    Provider = "slack"
	ProviderTelegram Provider = "telegram"
	ProviderNtfy     Provider = "ntfy"
	ProviderTwilio   Provider = "twilio"
)

// ConnectorSettings is what can be set on a connector.
type ConnectorSettings struct {
	Slug     string   `json:"slug"`
	Name     string   `json:"name"`
	Provider Provider `json:"provider"`
	BaseURL  string   `json:"base_url"`
	Token    Sealed   `json:"token,omitempty"`
	// Only Twilio uses AccountSID and From.
	AccountSID string `json:"account_sid,omitempty"`
	From       string `json:"from,omitempty"`
	// Only Slack uses AppToken and SigningSecret.
	AppToken      Sealed `json:"app_token,omitempty"`
	SigningSecret Sealed `json:"signing_secret,omitempty"`
}

// Interactive reports whether Muster can receive what people do in the provider's app, and so whether messages have buttons.
func (c ConnectorSettings) Interactive() bool { return c.AppToken != "" || c.SigningSecret != "" }

// ConnectorCreated adds the account's credentials for a provider.
type ConnectorCreated struct {
	Connector ConnectorID `json:"connector"`
	ConnectorSettings
}

// ConnectorUpdated holds a connector's settings after a change.
type ConnectorUpdated ConnectorCreated

// ConnectorDeleted removes a connector.
type ConnectorDeleted struct {
	Connector ConnectorID `json:"connector"`
}

func (ConnectorCreated) EventType() Type { return "connector.created" }
func (ConnectorUpdated) EventType() Type { return "connector.updated" }
func (ConnectorDeleted) EventType() Type { return "connector.deleted" }

func (e ConnectorCreated) withoutSecrets() Payload {
	e.Token, e.AppToken, e.SigningSecret = "", "", ""
	return e
}

func (e ConnectorUpdated) withoutSecrets() Payload {
	e.Token, e.AppToken, e.SigningSecret = "", "", ""
	return e
}
