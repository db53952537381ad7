package commands

import (
	"encoding/base64"
	"net/url"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const (
	mostContacts = 20
	longestURL   = 4096
)

// ContactFields are the optional fields of a contact.
type ContactFields struct {
	Name   Clearable `json:"name,omitzero"`
	Delay  Clearable `json:"delay,omitzero" doc:"How long a page waits before it goes to this contact" example:"5m"`
	Secret Clearable `json:"secret,omitzero" doc:"A webhook's signing secret, whsec_ and base64. One is made if this is left out or cleared"`
}

// NewContact describes a contact to create.
type NewContact struct {
	Channel events.Channel `json:"channel" doc:"webhook or email"`
	Address string         `json:"address" doc:"A URL or a mail address"`
	ContactFields
}

// ContactChanges is a patch to a contact.
type ContactChanges struct {
	Address *string `json:"address,omitempty"`
	ContactFields
}

// CreateContact adds a way of reaching a user. For a webhook it also returns the signing secret.
func (tx *Tx) CreateContact(userRef string, in NewContact) (projections.Contact, string, error) {
	user, err := tx.ManagedUser(userRef)
	if err != nil {
		return projections.Contact{}, "", err
	}
	if len(user.Contacts) >= mostContacts {
		return projections.Contact{}, "", Refuse(Conflict, "a user can have %d contacts at most; delete one first", mostContacts)
	}
	settings := events.ContactSettings{Channel: events.Channel(strings.ToLower(strings.TrimSpace(string(in.Channel))))}
	secret, err := tx.contactSettings(&settings, ContactChanges{&in.Address, in.ContactFields})
	if err != nil {
		return projections.Contact{}, "", err
	}
	id := events.ContactID(tx.draft.NewID())
	tx.emit(events.ContactCreated{User: user.ID, Contact: id, ContactSettings: settings})
	tx.router.UserChanged(user.ID)
	contact, _ := tx.State.Users.Get(user.ID).Contact(id)
	return contact, secret, nil
}

// UpdateContact changes a contact, and returns the signing secret if that is new.
// Pages that are being retried go to the new address.
func (tx *Tx) UpdateContact(userRef string, id events.ContactID, in ContactChanges) (projections.Contact, string, error) {
	user, contact, err := tx.Contact(userRef, id)
	if err != nil {
		return contact, "", err
	}
	before := contact.ContactSettings
	secret, err := tx.contactSettings(&contact.ContactSettings, in)
	if err == nil && contact.ContactSettings != before {
		tx.emit(events.ContactUpdated{User: user.ID, Contact: id, ContactSettings: contact.ContactSettings})
	}
	return contact, secret, err
}

// DeleteContact removes a contact. What was on its way there goes to the user's other contacts.
func (tx *Tx) DeleteContact(userRef string, id events.ContactID) error {
	user, _, err := tx.Contact(userRef, id)
	if err != nil {
		return err
	}
	tx.emit(events.ContactDeleted{User: user.ID, Contact: id})
	tx.router.UserChanged(user.ID)
	return nil
}

func (tx *Tx) contactSettings(settings *events.ContactSettings, in ContactChanges) (secret string, err error) {
	f := form{Tx: tx}
	var address func(field, given string) string
	switch settings.Channel {
	case events.ChannelWebhook:
		address = f.webhookURL
		if in.Secret.Given || settings.Secret == "" {
			secret = f.webhookSecret(in.Secret.Text)
			settings.Secret = tx.reseal(settings.Secret, secret)
		}
	case events.ChannelEmail:
		address = f.mailAddress
		if in.Secret.Text != "" {
			f.reject("secret", "only a webhook has one")
		}
	default:
		return "", InvalidField("channel", "%s is not a channel; use webhook or email", quote(string(settings.Channel)))
	}
	if in.Address != nil {
		settings.Address = tx.reseal(settings.Address, address("address", strings.TrimSpace(*in.Address)))
	}
	f.text("name", &settings.Name, in.Name, longestName)
	f.duration("delay", &settings.Delay, in.Delay)
	return secret, f.err
}

// webhookURL does not repeat a bad URL, which may hold a secret. Where it leads is judged when it is dialled.
func (f *form) webhookURL(field, given string) string {
	parsed, err := url.Parse(given)
	switch {
	case len(given) > longestURL:
		f.reject(field, "has %d bytes, and the limit is %d", len(given), longestURL)
	case err != nil || parsed.Hostname() == "" || parsed.Scheme != "http" && parsed.Scheme != "https":
		f.reject(field, "is not a URL that starts with http:// or https:// and names a host")
	case parsed.Port() != "":
		if _, err := strconv.ParseUint(parsed.Port(), 10, 16); err != nil {
			f.reject(field, "has a port above 65535")
		}
	}
	return given
}

func (f *form) webhookSecret(given string) string {
	if given == "" {
		return f.env.Vault.NewWebhookSecret()
	}
	encoded := strings.TrimPrefix(strings.TrimSpace(given), "whsec_")
	if key, err := base64.StdEncoding.DecodeString(encoded); err != nil || len(key) < 24 || len(key) > 64 {
		f.reject("secret", "must be whsec_ followed by 24 to 64 bytes in base64; leave it out to have one made")
	}
	return "whsec_" + encoded
}
