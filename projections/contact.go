package projections

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Contact is one way of reaching a user or a team.
type Contact struct {
	ID events.ContactID
	events.ContactSettings
	CreatedAt time.Time
	// Test is the latest test of the present address.
	Test ContactTest `json:",omitzero"`
	// Failure is the first real page that failed since the contact last accepted a message.
	Failure ContactTest `json:",omitzero"`
}

// ContactTest is the result of a test message. Reason is empty if the message was accepted.
type ContactTest struct {
	At     time.Time
	Reason events.Reason
	Detail string
	// Arrival and Awaited are as in [events.ContactTested].
	Arrival events.Arrival     `json:",omitempty"`
	Awaited events.TestMessage `json:",omitzero"`
}

// Wants reports whether the contact is paged for alerts of this severity.
func (c Contact) Wants(severity events.Severity) bool {
	return len(c.Severities) == 0 || slices.Contains(c.Severities, severity)
}

// Connector is the account's credentials for a provider.
type Connector struct {
	Entry[events.ConnectorID]
	events.ConnectorSettings
}

// Handle returns the slug.
func (c *Connector) Handle() string { return c.Slug }

// Serves reports whether the connector can carry a contact's messages.
func (c *Connector) Serves(contact events.ContactSettings) bool {
	switch {
	case c.Provider == events.ProviderSMSGateway:
		return contact.Channel == events.ChannelSMS
	case contact.Channel == events.ChannelVoice && c.From == "":
		// A messaging service cannot make calls.
		return false
	}
	return c.Provider == contact.Provider
}

// Holder says whether a party is a user or a team.
func (s *State) Holder(party events.Party) events.Holder {
	if s.Teams.ByID.Has(events.TeamID(party)) {
		return events.Holder{Team: events.TeamID(party)}
	}
	return events.Holder{User: events.UserID(party)}
}

// Contact returns the current settings of a holder's contact. The empty ID stands for the email
// address in a user's profile. It reports false if the contact is gone.
func (s *State) Contact(holder events.Holder, id events.ContactID) (Contact, bool) {
	if id != "" {
		return first(s.Contacts.Get(holder.Party()), func(c Contact) bool { return c.ID == id })
	}
	own := events.ContactSettings{Channel: events.ChannelEmail, Bundle: true}
	if user := s.Users.Get(holder.User); user != nil {
		own.Address, own.AddressDigest = user.Email, user.EmailDigest
	}
	return Contact{ContactSettings: own}, own.Address != ""
}

// ConnectorFor returns the connector that a contact names, or else the oldest that serves it, or nil.
func (s *State) ConnectorFor(contact Contact) *Connector {
	if contact.Connector != "" || contact.Provider == "" {
		if named := s.Connectors.Live(contact.Connector); named != nil && named.Serves(contact.ContactSettings) {
			return named
		}
		return nil
	}
	for _, connector := range s.Connectors.ByID.All() {
		if !connector.Deleted && connector.Serves(contact.ContactSettings) {
			return connector
		}
	}
	return nil
}

func (s *State) applyContact(e events.Event) {
	switch data := e.Data.(type) {
	case events.ContactCreated:
		contact := Contact{ID: data.Contact, ContactSettings: data.ContactSettings, CreatedAt: e.Time}
		s.setContacts(data.Holder, with(s.Contacts.Get(data.Party()), contact))
	case events.ContactUpdated:
		s.changeContact(data.Holder, data.Contact, func(c *Contact) {
			if c.AddressDigest != data.AddressDigest {
				c.Test, c.Failure = ContactTest{}, ContactTest{}
			}
			c.ContactSettings = data.ContactSettings
		})
	case events.ContactTested:
		s.changeContact(data.Holder, data.Contact, func(c *Contact) {
			c.Test = ContactTest{At: e.Time, Reason: data.Reason, Detail: data.Detail, Arrival: data.Arrival, Awaited: data.Awaited}
			if data.Reason == "" && data.Arrival != events.ArrivalPending {
				c.Failure = ContactTest{}
			}
		})
	case events.ContactFailed:
		s.changeContact(data.Holder, data.Contact, func(c *Contact) { c.Failure = ContactTest{At: e.Time, Reason: data.Reason, Detail: data.Detail} })
	case events.ContactRecovered:
		s.changeContact(data.Holder, data.Contact, func(c *Contact) { c.Failure = ContactTest{} })
	case events.ContactDeleted:
		s.setContacts(data.Holder, without(s.Contacts.Get(data.Party()), func(c Contact) bool { return c.ID == data.Contact }))
	case events.ConnectorCreated:
		s.Connectors.put(s.gen, &Connector{newEntry(data.Connector, e.Time), data.ConnectorSettings})
	case events.ConnectorUpdated:
		s.Connectors.update(s.gen, data.Connector, e.Time, func(c *Connector) { c.ConnectorSettings = data.ConnectorSettings })
	case events.ConnectorDeleted:
		s.Connectors.update(s.gen, data.Connector, e.Time, func(c *Connector) {
			c.Deleted = true
			c.Token, c.APIKeySecret, c.AppToken, c.SigningSecret = "", "", "", ""
		})
	}
}

func (s *State) changeContact(holder events.Holder, id events.ContactID, change func(*Contact)) {
	s.setContacts(holder, changed(s.Contacts.Get(holder.Party()), func(c *Contact) {
		if c.ID == id {
			change(c)
		}
	}))
}

func (s *State) setContacts(holder events.Holder, contacts []Contact) {
	for _, contact := range s.Contacts.Get(holder.Party()) {
		s.Phones.remove(s.gen, contact.AddressDigest, contact.ID)
	}
	for _, contact := range contacts {
		if contact.Channel.CallsBack() {
			s.Phones.put(s.gen, contact.AddressDigest, contact.ID, present{})
		}
	}
	if len(contacts) == 0 {
		s.Contacts.remove(s.gen, holder.Party())
	} else {
		s.Contacts.put(s.gen, holder.Party(), contacts)
	}
}
