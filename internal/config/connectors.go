package config

import (
	"fmt"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/channels/smsgateway"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

func (e *exporter) connector(id string) Connector {
	c := e.state.Connectors.Get(events.ConnectorID(id))
	fields := commands.ConnectorFields{Name: text(unless(c.Name, c.Slug)), From: text(c.From)}
	if e.reader.Access.Can(authz.ConnectorsWrite) {
		fields.BaseURL = text(unless(c.BaseURL, channels.GetProvider(c.Provider).BaseURL))
		fields.AccountSID, fields.APIKeySID, fields.MessagingServiceSID = text(c.AccountSID), text(c.APIKeySID), text(c.MessagingServiceSID)
		fields.Method, fields.Headers, fields.Body = text(c.Method), smsgateway.Headers(c.GatewaySettings), text(c.Body)
		fields.SuccessPattern, fields.RetryPattern = text(c.SuccessPattern), text(c.RetryPattern)
	}
	return Connector{Named{Slug: c.Slug}, c.Provider, fields}
}

func (c *Connector) visitSecrets(index int, visit func(field string, value *string)) {
	for _, secret := range commands.ConnectorSecrets() {
		visit(fmt.Sprintf("connectors[%d].%s", index, secret.Name), &secret.Given(&c.ConnectorFields).Text)
	}
}

func (e *exporter) addConnectorPlaceholders(doc *Document, taken variables) {
	for i, c := range doc.Connectors {
		for _, secret := range commands.ConnectorSecrets() {
			if e.reader.Access.Can(authz.ConnectorsWrite) && *secret.Stored(&e.state.Connectors.Find(c.Slug).ConnectorSettings) != "" {
				*secret.Given(&doc.Connectors[i].ConnectorFields) = text(taken.next("connector", c.Slug, secret.Name))
			}
		}
	}
}

func (a *applier) putConnectors() {
	for it, connector := range connectors.all(a) {
		if stored := a.tx.State.Connectors.Get(events.ConnectorID(it.id)); stored == nil {
			a.addConnector(it, connector)
		} else {
			a.changeConnector(it, connector, stored)
		}
	}
}

func (a *applier) addConnector(it *item, connector Connector) {
	fields := connector.ConnectorFields
	for _, secret := range commands.ConnectorSecrets() {
		// The missing secret is a fault already. A stand-in lets the other fields be checked too.
		if given := secret.Given(&fields); a.isPlaceholder(it, secret.Name, given.Text, false) {
			*given = commands.Given("xapp-unset")
		}
	}
	a.created(it, errorOf(a.tx.CreateConnector(commands.NewConnector{Slug: it.slug, Provider: connector.Provider, ConnectorFields: fields})))
}

func (a *applier) changeConnector(it *item, connector Connector, stored *projections.Connector) {
	if !equalsWord(connector.Provider, stored.Provider) && (connector.Provider != "" || !a.in.Merge) {
		a.reject(it, "provider", "must stay %s; for another provider, make a connector with another slug", stored.Provider)
		return
	}
	fields, exported := connector.ConnectorFields, a.now.connector(it.id).ConnectorFields
	// Only those who could replace a secret learn whether it is set, and whether they have guessed it.
	manages := a.before.Access.Can(authz.ConnectorsWrite)
	for _, secret := range commands.ConnectorSecrets() {
		given, sealed := secret.Given(&fields), *secret.Stored(&stored.ConnectorSettings)
		if a.isPlaceholder(it, secret.Name, given.Text, sealed != "" || !manages) {
			*given = commands.Clearable{}
		} else if manages {
			*secret.Given(&exported) = text(a.now.open(sealed))
		}
	}
	a.check(it, "", connectors.change(a, it, fields, exported))
}

// newSecrets lists the secrets of a connector that have changed.
func (a *applier) newSecrets(it *item) (changes []FieldChange) {
	if it.kind != connectorKind {
		return nil
	}
	before, after := a.before.State.Connectors.Get(events.ConnectorID(it.id)), a.tx.State.Connectors.Get(events.ConnectorID(it.id))
	for _, secret := range commands.ConnectorSecrets() {
		if *secret.Stored(&before.ConnectorSettings) != *secret.Stored(&after.ConnectorSettings) {
			changes = append(changes, FieldChange{Field: secret.Name, Secret: true})
		}
	}
	return changes
}
