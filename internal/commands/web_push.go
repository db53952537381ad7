package commands

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/channels/webpush"
	"github.com/muster-oncall/muster/projections"
)

// PushSubscription is what a browser reports once it has subscribed to Web Push.
type PushSubscription struct {
	// Address is the subscription, as JSON.
	Address string
	// Key is the server's public key that the browser subscribed with.
	Key string
	// Replaces is the endpoint of the subscription that this one renews, if any.
	Replaces string
}

// SavePushSubscription makes a browser one of the caller's contacts. A renewal keeps the contact's settings, and never brings back a deleted contact.
func (tx *Tx) SavePushSubscription(in PushSubscription) error {
	self := HolderRef{User: Self}
	holder, err := tx.Holder(self)
	if err != nil {
		return err
	}
	if in.Key != secrets.PublicPushKey(tx.env.Vault.PushKey()) {
		return Refuse(Conflict, "the server's key has changed; reload the page, and try again")
	}
	stored, _ := channels.StoredAddress(webpush.Name, in.Address) // The commands below refuse an invalid address.
	contact, found := tx.pushContact(holder, webpush.Endpoint(stored))
	if !found {
		contact, found = tx.pushContact(holder, in.Replaces)
	}
	switch {
	case found:
		_, _, err = tx.UpdateContact(self, contact.ID, ContactChanges{Address: &in.Address})
	case in.Replaces != "":
		err = Missing("contact")
	default:
		_, _, err = tx.CreateContact(self, NewContact{Channel: webpush.Name, Address: in.Address, ContactFields: ContactFields{Name: Given(tx.browserName())}})
	}
	return err
}

func (tx *Tx) pushContact(holder events.Holder, endpoint string) (projections.Contact, bool) {
	for _, contact := range tx.State.Contacts.Get(holder.Party()) {
		if address, err := tx.env.Vault.Open(contact.Address); err == nil && contact.Channel == webpush.Name && webpush.Endpoint(address) == endpoint {
			return contact, true
		}
	}
	return projections.Contact{}, false
}

// browserName returns a name such as "Firefox on Android", or "" if the caller has no session.
func (tx *Tx) browserName() string {
	for _, session := range tx.State.SignIns.Get(tx.Access.User().ID).Sessions {
		if session.ID == tx.Access.Session() {
			return session.Agent
		}
	}
	return ""
}

// keepPushKey stores the server's key with a contact that gets a new subscription. A subscription works only with the key that it
// was made for. A contact's secret is encrypted again when the secret key changes, so the subscription outlives that change.
func (tx *Tx) keepPushKey(settings *events.ContactSettings, address string) {
	if settings.Channel == webpush.Name && settings.AddressDigest != tx.env.Vault.Digest(address) {
		settings.Secret = tx.reseal(settings.Secret, tx.env.Vault.PushKey())
	}
}
