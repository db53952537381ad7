package commands

import (
	"cmp"
	"fmt"
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/projections"
)

const maxConnectors = 100

var (
	tokenText  = regexp.MustCompile(`^[!-~]{0,1000}$`)
	accountSID = regexp.MustCompile(`^AC[0-9A-Za-z]{1,62}$`)
)

// ConnectorFields are the fields of a connector beside its slug and its provider.
type ConnectorFields struct {
	Name       Clearable `json:"name,omitzero"`
	Token      Clearable `json:"token,omitzero" doc:"The provider's token, such as a bot's. It is never shown"`
	BaseURL    Clearable `json:"base_url,omitzero" doc:"By default the provider's own"`
	AccountSID Clearable `json:"account_sid,omitzero" doc:"For Twilio"`
	From       Clearable `json:"from,omitzero" doc:"For Twilio: the number that texts and calls come from"`
	SlackAppFields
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
	if settings.BaseURL != connector.BaseURL && settings.Token != "" && !in.Token.Given {
		f.reject("token", "must be given again with a new base_url, since the stored one would be sent there")
	}
	if f.err == nil && settings != connector.ConnectorSettings {
		tx.emit(events.ConnectorUpdated{Connector: connector.ID, ConnectorSettings: settings})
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
	if in.BaseURL.Given || settings.BaseURL == "" {
		settings.BaseURL = f.baseURL(cmp.Or(strings.TrimSpace(in.BaseURL.Text), provider.BaseURL))
	}
	if in.Token.Given {
		token := strings.TrimSpace(in.Token.Text)
		settings.Token = f.reseal(settings.Token, token)
		if !tokenText.MatchString(token) {
			f.reject("token", "must be up to 1,000 ASCII characters with no space among them")
		}
	}
	if settings.Token == "" && !provider.TokenOptional {
		f.reject("token", "is missing; %s needs one", settings.Provider)
	}
	if provider.Telephony {
		f.telephony(settings, in.ConnectorFields)
	} else if in.AccountSID.Text != "" || in.From.Text != "" {
		f.reject("provider", "%s has neither account_sid nor from", settings.Provider)
	}
	f.slackApp(settings, before, in.SlackAppFields)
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

func (f *form) telephony(settings *events.ConnectorSettings, in ConnectorFields) {
	f.text("account_sid", &settings.AccountSID, in.AccountSID, maxNameLength)
	if !accountSID.MatchString(settings.AccountSID) {
		f.reject("account_sid", "must be the account's SID, which starts with AC")
	}
	if in.From.Given || settings.From == "" {
		var err error
		settings.From, err = address.Phone(in.From.Text)
		f.invalid("from", err)
	}
}
