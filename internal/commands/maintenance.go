package commands

import (
	"errors"
	"maps"
	"slices"

	"github.com/muster-oncall/muster/events"
)

// Probe emits an event only to check that the log can be written.
func (tx *Tx) Probe() { tx.emit(events.WatchdogProbed{}) }

// DropHistory records what retention is about to take out of the log.
func (tx *Tx) DropHistory(dropped events.HistoryDropped) { tx.emit(dropped) }

// ForgetResolved drops the alerts that were resolved before this commit from the state, except the alerts of the given deliveries.
func (tx *Tx) ForgetResolved(underway []events.DeliveryID) {
	forgotten := events.ResolvedForgotten{Through: tx.draft.Base().Position.Event}
	for _, id := range underway {
		delivery := tx.State.Deliveries.Get(id)
		if delivery != nil && delivery.Topic == nil && tx.State.Alerts.Get(delivery.Alert).State == events.StateResolved {
			forgotten.Except = append(forgotten.Except, delivery.Alert)
		}
	}
	slices.Sort(forgotten.Except)
	forgotten.Except = slices.Compact(forgotten.Except)
	tx.emit(forgotten)
}

// TakeOver is the first command that a server runs on an account. In a cluster, it records the node.
// If the secret key has changed, it re-encrypts every secret in use, so that the old key can be retired.
func (tx *Tx) TakeOver(node events.NodeID) error {
	if node != "" && tx.State.Exists() {
		tx.emit(events.WriterChanged{Node: node})
	}
	if !tx.env.Vault.Stale(tx.State.Account.KeyCheck) {
		return nil
	}
	var failure error
	vault := tx.env.Vault
	open := func(sealed events.Sealed) string {
		text, err := vault.Open(sealed)
		failure = errors.Join(failure, err)
		return text
	}
	resealed := events.AccountResealed{KeyCheck: vault.Seal(open(tx.State.Account.KeyCheck))}
	for _, user := range tx.State.Users.ByID.All() {
		if address := open(user.Email); address != "" {
			resealed.Users = append(resealed.Users,
				events.Resealed{Holder: events.Holder{User: user.ID}, Address: vault.Seal(address), AddressDigest: tx.emailDigest(address)})
		}
	}
	for party, contacts := range tx.State.Contacts.All() {
		for _, contact := range contacts {
			address := open(contact.Address)
			resealed.Contacts = append(resealed.Contacts, events.Resealed{
				Holder: tx.State.Holder(party), Contact: contact.ID,
				Address: vault.Seal(address), AddressDigest: vault.Digest(address), Secret: vault.Seal(open(contact.Secret)),
			})
		}
	}
	for connector := range tx.State.Connectors.After("") {
		resealed.Connectors = append(resealed.Connectors, events.Resealed{
			Connector: connector.ID, Secret: vault.Seal(open(connector.Token)), APIKeySecret: vault.Seal(open(connector.APIKeySecret)),
			AppToken: vault.Seal(open(connector.AppToken)), SigningSecret: vault.Seal(open(connector.SigningSecret)),
		})
	}
	for automation := range tx.State.Automations.After("") {
		sealed := events.ResealedAutomation{Automation: automation.ID, URL: vault.Seal(open(automation.URL)), Headers: maps.Clone(automation.Headers)}
		for name, value := range automation.Headers {
			sealed.Headers[name] = vault.Seal(open(value))
		}
		resealed.Automations = append(resealed.Automations, sealed)
	}
	if failure == nil {
		tx.emit(resealed)
	}
	return failure
}
