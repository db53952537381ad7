package commands

import (
	"encoding/base64"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/projections"
)

// MaxContacts limits the contacts of one user or team.
const MaxContacts = 20

const minRepeat = events.Duration(100 * time.Millisecond)

// ContactFields are the optional fields of a contact.
type ContactFields struct {
	Name        Clearable         `json:"name,omitzero"`
	Severities  []events.Severity `json:"severities,omitzero" doc:"The severities that it is paged for; with none, all"`
	Delay       Clearable         `json:"delay,omitzero" doc:"How long a page waits before it goes to this contact" example:"5m"`
	RepeatEvery Clearable         `json:"repeat_every,omitzero" doc:"Sends the page again this often, until the alert is acknowledged" example:"2m"`
	During      Clearable         `json:"during,omitzero" doc:"A calendar: the contact is used only in its hours"`
	Outside     Clearable         `json:"outside,omitzero" doc:"A calendar: the contact is used only outside its hours"`
	Bundle      *bool             `json:"bundle,omitempty" doc:"Whether a storm is bundled into few messages; by default, for all but webhooks"`
	Connector   Clearable         `json:"connector,omitzero" doc:"A slug or an ID; by default the oldest for the channel"`
	Secret      Clearable         `json:"secret,omitzero" doc:"A webhook's signing secret, whsec_ and base64. One is made if this is left out or cleared"`
}

// NewContact describes a contact to create.
type NewContact struct {
	Channel events.Channel `json:"channel" doc:"One of: {channels}"`
	Address string         `json:"address" doc:"Where the channel sends to, such as a URL, an email address or a phone number"`
	ContactFields
}

// ContactChanges is a patch to a contact.
type ContactChanges struct {
	Address *string `json:"address,omitempty"`
	ContactFields
}

// CreateContact adds a way of reaching a user or a team. For a webhook it also returns the signing secret.
func (tx *Tx) CreateContact(whose HolderRef, in NewContact) (projections.Contact, string, error) {
	holder, err := tx.Holder(whose)
	if err != nil {
		return projections.Contact{}, "", err
	}
	if len(tx.State.Contacts.Get(holder.Party())) >= MaxContacts {
		return projections.Contact{}, "", Refuse(Conflict, "there can be %d contacts at most; delete a contact first", MaxContacts)
	}
	var settings events.ContactSettings
	f := form{Tx: tx}
	requiredEnum(&f, "channel", &settings.Channel, in.Channel, channels.Names()...)
	if f.err == nil && !channels.KnownToFirstRelease(settings.Channel) {
		f.fail(tx.RequireUpgraded("the channel " + string(settings.Channel)))
	}
	if f.err != nil {
		return projections.Contact{}, "", f.err
	}
	settings.Bundle = !channels.Get(settings.Channel).Unbundled
	secret, err := tx.contactSettings(&settings, ContactChanges{&in.Address, in.ContactFields})
	if err != nil {
		return projections.Contact{}, "", err
	}
	id := events.ContactID(tx.draft.NewID())
	tx.emit(events.ContactCreated{Holder: holder, Contact: id, ContactSettings: settings})
	tx.router.ContactsChanged(holder)
	contact, _ := tx.State.Contact(holder, id)
	return contact, secret, nil
}

// RequireDistinctContact refuses a contact that was just created if its holder would get each message twice.
// Only web forms call it, where a duplicate is usually a double click.
func (tx *Tx) RequireDistinctContact(whose HolderRef, added projections.Contact) error {
	holder, err := tx.Holder(whose)
	for _, other := range tx.State.Contacts.Get(holder.Party()) {
		same := other.Channel == added.Channel && other.AddressDigest == added.AddressDigest && other.Connector == added.Connector && other.Delay == added.Delay
		overlaps := slices.ContainsFunc(events.Severities(), func(s events.Severity) bool { return other.Wants(s) && added.Wants(s) })
		if other.ID != added.ID && same && overlaps && other.Hours == added.Hours {
			return InvalidField("address", "is among the contacts already; edit the existing contact, or give the new contact a different wait")
		}
	}
	return err
}

// UpdateContact changes a contact, and returns the signing secret if that is new.
// Pages that are being retried go to the new address.
func (tx *Tx) UpdateContact(whose HolderRef, id events.ContactID, in ContactChanges) (projections.Contact, string, error) {
	holder, contact, err := tx.Contact(whose, id)
	if err != nil {
		return contact, "", err
	}
	settings := contact.ContactSettings
	secret, err := tx.contactSettings(&settings, in)
	if err == nil && !reflect.DeepEqual(settings, contact.ContactSettings) {
		tx.emit(events.ContactUpdated{Holder: holder, Contact: id, ContactSettings: settings})
		tx.router.ContactsChanged(holder)
		contact, _ = tx.State.Contact(holder, id)
	}
	return contact, secret, err
}

// DeleteContact removes a contact. Its pending pages go to the holder's other contacts.
func (tx *Tx) DeleteContact(whose HolderRef, id events.ContactID) error {
	holder, _, err := tx.Contact(whose, id)
	if err != nil {
		return err
	}
	tx.emit(events.ContactDeleted{Holder: holder, Contact: id})
	tx.router.ContactsChanged(holder)
	return nil
}

func (tx *Tx) contactSettings(settings *events.ContactSettings, in ContactChanges) (secret string, err error) {
	f := form{Tx: tx}
	channel := channels.Get(settings.Channel)
	if !channel.Signed && in.Secret.Text != "" {
		f.reject("secret", "the channel %s has no signing secret", channel.Name)
	} else if channel.Signed && (in.Secret.Given || settings.Secret == "") {
		secret = f.webhookSecret(in.Secret.Text)
		settings.Secret = tx.reseal(settings.Secret, secret)
	}
	if in.Address != nil {
		address, err := channel.ParseAddress(strings.TrimSpace(*in.Address))
		f.invalid("address", err)
		if channel.NewAddressForm != nil {
			feature := channel.NewAddressForm(address)
			f.needsUpgrade(feature != "", feature)
		}
		tx.keepPushKey(settings, address)
		settings.Provider = channels.ProviderFor(channel.Name, address)
		settings.Address = tx.reseal(settings.Address, address)
		settings.AddressDigest = tx.env.Vault.Digest(address)
	}
	if in.Bundle != nil {
		settings.Bundle = *in.Bundle
	}
	f.connector(settings, in.Connector)
	f.severities(&settings.Severities, in.Severities)
	f.text("name", &settings.Name, in.Name, maxNameLength)
	f.duration("delay", &settings.Delay, in.Delay)
	f.duration("repeat_every", &settings.RepeatEvery, in.RepeatEvery)
	if settings.RepeatEvery > 0 && settings.RepeatEvery < minRepeat {
		f.reject("repeat_every", "must be %s or longer", minRepeat)
	}
	f.needsUpgrade(settings.RepeatEvery > 0, "repeat_every")
	f.matchingHours("", &settings.Hours, in.During, in.Outside)
	return secret, f.err
}

func (f *form) connector(settings *events.ContactSettings, given Clearable) {
	if given.Given || settings.Provider == "" {
		settings.Connector = ""
	}
	if given.Text == "" {
		return
	}
	connector, err := f.Connector(given.Text)
	switch {
	case err != nil:
		f.fail(missingIn("connector", "connector"))
	case connector.Provider == settings.Provider && !connector.Serves(*settings):
		f.reject("connector", "%s has no number to call from", connector.Slug)
	case !connector.Serves(*settings):
		f.reject("connector", "%s is for %s, which this address does not use", connector.Slug, connector.Provider)
	default:
		settings.Connector = connector.ID
	}
}

func (f *form) severities(into *[]events.Severity, given []events.Severity) {
	if given == nil {
		return
	}
	*into = nil
	for _, name := range given {
		var severity events.Severity
		requiredEnum(f, "severities", &severity, name, events.Severities()...)
		*into = append(*into, severity)
	}
	slices.SortFunc(*into, func(a, b events.Severity) int { return b.Rank() - a.Rank() })
	*into = slices.Compact(*into)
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
