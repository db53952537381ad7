package commands

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/projections"
)

const maxConnectors = 100

var tokenText = regexp.MustCompile(`^[!-~]{0,1000}$`)

// ConnectorFields are the fields of a connector beside its slug and its provider.
type ConnectorFields struct {
	Name       Clearable `json:"name,omitzero"`
	Token      Clearable `json:"token,omitzero" doc:"The provider's token, such as a bot's. It is never shown"`
	BaseURL    Clearable `json:"base_url,omitzero" doc:"By default the provider's own. For an SMS gateway: the template of the request's URL"`
	AccountSID Clearable `json:"account_sid,omitzero" doc:"For Twilio"`
	From       Clearable `json:"from,omitzero" doc:"For Twilio: the number that texts and calls come from. For an SMS gateway: the sender"`

	APIKeySID           Clearable `json:"api_key_sid,omitzero" doc:"For Twilio: an API key to send with, in place of the token"`
	APIKeySecret        Clearable `json:"api_key_secret,omitzero" doc:"For Twilio: the API key's secret. It is never shown"`
	MessagingServiceSID Clearable `json:"messaging_service_sid,omitzero" doc:"For Twilio: a messaging service that texts come from, in place of the number"`

	Method         Clearable         `json:"method,omitzero" doc:"For an SMS gateway: GET, POST or PUT. By default POST, or GET if there is no body"`
	Headers        map[string]string `json:"headers,omitzero" doc:"For an SMS gateway: the templates of the request's headers"`
	Body           Clearable         `json:"body,omitzero" doc:"For an SMS gateway: the template of the request's body, as JSON, a form or XML"`
	SuccessPattern Clearable         `json:"success_pattern,omitzero" doc:"For an SMS gateway: a regular expression that a successful response's body matches"`
	RetryPattern   Clearable         `json:"retry_pattern,omitzero" doc:"For an SMS gateway: a regular expression for the responses that are worth a retry"`

	AppToken      Clearable `json:"app_token,omitzero" doc:"For Slack's Socket Mode: an app-level token, which starts with xapp-. It is never shown"`
	SigningSecret Clearable `json:"signing_secret,omitzero" doc:"For Slack's signed requests: the app's signing secret. It is never shown"`
}

// ConnectorSecret is a field of a connector that is stored encrypted, and is never shown.
type ConnectorSecret struct {
	Name   string
	Given  func(*ConnectorFields) *Clearable
	Stored func(*events.ConnectorSettings) *events.Sealed
}

// ConnectorSecrets lists those fields.
func ConnectorSecrets() []ConnectorSecret {
	type settings = events.ConnectorSettings
	return []ConnectorSecret{
		{"token", func(f *ConnectorFields) *Clearable { return &f.Token }, func(s *settings) *events.Sealed { return &s.Token }},
		{"api_key_secret", func(f *ConnectorFields) *Clearable { return &f.APIKeySecret }, func(s *settings) *events.Sealed { return &s.APIKeySecret }},
		{"app_token", func(f *ConnectorFields) *Clearable { return &f.AppToken }, func(s *settings) *events.Sealed { return &s.AppToken }},
		{"signing_secret", func(f *ConnectorFields) *Clearable { return &f.SigningSecret }, func(s *settings) *events.Sealed { return &s.SigningSecret }},
	}
}

// NewConnector describes a connector to create.
type NewConnector struct {
	Slug     string          `json:"slug,omitempty" doc:"By default the provider's name, with a number if that is taken"`
	Provider events.Provider `json:"provider" doc:"One of: {providers}"`
	ConnectorFields
}

// ConnectorChanges is a patch to a connector.
type ConnectorChanges struct {
	Slug *string `json:"slug,omitempty"`
	ConnectorFields
}

// CreateConnector stores the credentials for a provider, and pages whoever could not be reached without them.
func (tx *Tx) CreateConnector(in NewConnector) (*projections.Connector, error) {
	var settings events.ConnectorSettings
	f := form{Tx: tx, err: tx.require(authz.ConnectorsWrite)}
	requiredEnum(&f, "provider", &settings.Provider, in.Provider, channels.ProviderNames()...)
	f.needsUpgrade(!channels.ProviderKnownToFirstRelease(settings.Provider), "the provider "+string(settings.Provider))
	slug := cmp.Or(in.Slug, tx.freeConnectorSlug(settings.Provider))
	f.connectorSettings(&settings, ConnectorChanges{&slug, in.ConnectorFields})
	live := 0
	for range tx.State.Connectors.After("") {
		live++
	}
	if live >= maxConnectors {
		f.fail(Refuse(Conflict, "an account can have %d connectors at most; delete a connector first", maxConnectors))
	}
	if f.err != nil {
		return nil, f.err
	}
	id := events.ConnectorID(tx.draft.NewID())
	tx.emit(events.ConnectorCreated{Connector: id, ConnectorSettings: settings})
	tx.router.ConnectorAdded()
	return tx.State.Connectors.Get(id), nil
}

func (tx *Tx) freeConnectorSlug(provider events.Provider) string {
	slug := string(provider)
	for n := 2; tx.State.Connectors.Find(slug) != nil; n++ {
		slug = fmt.Sprintf("%s-%d", provider, n)
	}
	return slug
}

// UpdateConnector changes a connector. Retries of earlier pages use the new settings.
func (tx *Tx) UpdateConnector(ref string, in ConnectorChanges) (*projections.Connector, error) {
	connector, err := tx.Connector(ref)
	if err := cmp.Or(err, tx.require(authz.ConnectorsWrite)); err != nil {
		return nil, err
	}
	settings := connector.ConnectorSettings
	f := form{Tx: tx}
	f.connectorSettings(&settings, in)
	f.requireSecretsAgain(connector.ConnectorSettings, settings, in.ConnectorFields)
	if f.err == nil && settings != connector.ConnectorSettings {
		tx.emit(events.ConnectorUpdated{Connector: connector.ID, ConnectorSettings: settings})
		if connector.From == "" && settings.From != "" {
			// The connector may now make calls.
			tx.router.ConnectorAdded()
		}
	}
	return tx.State.Connectors.Get(connector.ID), f.err
}

// DeleteConnector removes a connector. Contacts that are left without a connector fail at their next attempt.
func (tx *Tx) DeleteConnector(ref string) error {
	connector, err := tx.Connector(ref)
	if err := cmp.Or(err, tx.require(authz.ConnectorsWrite)); err != nil {
		return err
	}
	tx.emit(events.ConnectorDeleted{Connector: connector.ID})
	return nil
}

func (f *form) connectorSettings(settings *events.ConnectorSettings, in ConnectorChanges) {
	provider, before := channels.GetProvider(settings.Provider), *settings
	f.slug(&settings.Slug, in.Slug, func(slug string) bool { return f.State.Connectors.Find(slug) != nil })
	f.name(&settings.Name, in.Name, settings.Slug)
	for _, secret := range ConnectorSecrets() {
		f.connectorSecret(secret.Name, secret.Stored(settings), *secret.Given(&in.ConnectorFields))
	}
	f.rejectOtherProvidersFields(provider, in.ConnectorFields)
	if settings.Provider == events.ProviderSMSGateway {
		f.smsGateway(settings, in.ConnectorFields)
	} else if in.BaseURL.Given || settings.BaseURL == "" {
		settings.BaseURL = f.baseURL(cmp.Or(strings.TrimSpace(in.BaseURL.Text), provider.BaseURL))
	}
	if provider.Telephony {
		f.telephony(settings, in.ConnectorFields)
	}
	if settings.Token == "" && settings.APIKeySID == "" && !provider.TokenOptional {
		f.reject("token", "is missing; %s needs one", settings.Provider)
	}
	f.slackApp(*settings, before, in.ConnectorFields)
}

func (f *form) connectorSecret(field string, into *events.Sealed, given Clearable) {
	if !given.Given {
		return
	}
	secret := strings.TrimSpace(given.Text)
	*into = f.reseal(*into, secret)
	if !tokenText.MatchString(secret) {
		f.reject(field, "must be up to 1,000 ASCII characters with no space among them")
	}
}

// requireSecretsAgain keeps someone who does not know a secret from having it sent to them.
func (f *form) requireSecretsAgain(before, after events.ConnectorSettings, in ConnectorFields) {
	for _, secret := range ConnectorSecrets() {
		switch {
		case *secret.Stored(&after) == "" || secret.Given(&in).Given:
		case after.BaseURL != before.BaseURL:
			f.reject(secret.Name, "must be given again with a new base_url, since the stored one would be sent there")
		case after.Body != before.Body || after.Headers != before.Headers:
			f.reject(secret.Name, "must be given again with a new body or new headers, since they could put the stored one in a text")
		}
	}
}

func (f *form) rejectOtherProvidersFields(provider descriptor.Provider, in ConnectorFields) {
	gateway := provider.Name == events.ProviderSMSGateway
	if !provider.Telephony && !gateway && in.AccountSID.Text+in.From.Text != "" {
		f.reject("provider", "%s has neither account_sid nor from", provider.Name)
	} else if !provider.Telephony && in.AccountSID.Text+in.APIKeySID.Text+in.APIKeySecret.Text+in.MessagingServiceSID.Text != "" {
		f.reject("provider", "%s has no account_sid, API key or messaging_service_sid; those are for twilio", provider.Name)
	}
	if !gateway && (in.Method.Text+in.Body.Text+in.SuccessPattern.Text+in.RetryPattern.Text != "" || len(in.Headers) > 0) {
		f.reject("provider", "%s has no method, headers, body or patterns; those are for sms_gateway", provider.Name)
	}
}

func (f *form) baseURL(given string) string {
	base := strings.TrimRight(given, "/")
	parsed, err := address.URL(base)
	f.invalid("base_url", err)
	if err == nil && (parsed.User != nil || strings.ContainsAny(base, "?#")) {
		f.reject("base_url", "must have no user, password, query or fragment; credentials go in token")
	}
	return base
}
