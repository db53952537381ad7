package events

// Provider is an outside service that takes credentials.
type Provider string

// The providers.
const (
	ProviderSlack    Provider = "slack"
	ProviderTelegram Provider = "telegram"
	ProviderNtfy     Provider = "ntfy"
	ProviderTwilio   Provider = "twilio"
	// ProviderSMSGateway is any other provider of SMS, whose request the connector describes.
	ProviderSMSGateway Provider = "sms_gateway"
)

// ConnectorSettings is what can be set on a connector.
type ConnectorSettings struct {
	Slug     string   `json:"slug"`
	Name     string   `json:"name"`
	Provider Provider `json:"provider"`
	BaseURL  string   `json:"base_url"`
	Token    Sealed   `json:"token,omitempty"`
	// From is the sender, for Twilio and for an SMS gateway.
	From string `json:"from,omitempty"`
	// The next four are Twilio's. With an API key, Token only checks the signatures of callbacks.
	AccountSID          string `json:"account_sid,omitempty"`
	APIKeySID           string `json:"api_key_sid,omitempty"`
	APIKeySecret        Sealed `json:"api_key_secret,omitempty"`
	MessagingServiceSID string `json:"messaging_service_sid,omitempty"`
	// Only Slack uses AppToken and SigningSecret.
	AppToken      Sealed `json:"app_token,omitempty"`
	SigningSecret Sealed `json:"signing_secret,omitempty"`
	GatewaySettings
}

// GatewaySettings describes the request with which an SMS gateway sends a text. The connector's BaseURL is the template of its URL.
type GatewaySettings struct {
	// Method is empty for a POST, or for a GET if there is no body.
	Method string `json:"method,omitempty"`
	// Headers has a line "Name: template" for each header. A map would keep the settings from being comparable.
	Headers string `json:"headers,omitempty"`
	Body    string `json:"body,omitempty"`
	// SuccessPattern and RetryPattern are regular expressions for the response's body.
	SuccessPattern string `json:"success_pattern,omitempty"`
	RetryPattern   string `json:"retry_pattern,omitempty"`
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
	e.Token, e.APIKeySecret, e.AppToken, e.SigningSecret = "", "", "", ""
	return e
}

func (e ConnectorUpdated) withoutSecrets() Payload {
	e.Token, e.APIKeySecret, e.AppToken, e.SigningSecret = "", "", "", ""
	return e
}
