package events

// Channel is a way of delivering a message.
type Channel string

// The channels of the first release. A later channel has its name in its own package.
const (
	ChannelWebhook  Channel = "webhook"
	ChannelEmail    Channel = "email"
	ChannelSlack    Channel = "slack"
	ChannelTeams    Channel = "teams"
	ChannelTelegram Channel = "telegram"
	ChannelNtfy     Channel = "ntfy"
	ChannelSMS      Channel = "sms"
	ChannelVoice    Channel = "voice"
)

// Channels lists the channels of the first release. A log can also name those that were added later.
func Channels() []Channel {
	return []Channel{ChannelWebhook, ChannelEmail, ChannelSlack, ChannelTeams, ChannelTelegram, ChannelNtfy, ChannelSMS, ChannelVoice}
}

// CallsBack reports whether the provider later reports the fate of an accepted message, and forwards replies.
func (c Channel) CallsBack() bool { return c == ChannelSMS || c == ChannelVoice }

// Holder is the owner of a contact: a user or a team. Exactly one of its fields is set.
type Holder struct {
	User UserID `json:"user,omitempty"`
	Team TeamID `json:"team,omitempty"`
}

// Party returns the holder's ID.
func (h Holder) Party() Party { return h.User.Party() + h.Team.Party() }

// ContactSettings is what can be set on a contact.
type ContactSettings struct {
	Channel Channel `json:"channel"`
	Name    string  `json:"name,omitempty"`
	Address Sealed  `json:"address,omitempty"`
	// AddressDigest lets addresses be compared without decrypting them.
	AddressDigest Hash `json:"address_digest,omitempty"`
	// Secret signs a webhook's deliveries.
	Secret Sealed `json:"secret,omitempty"`
	// Provider is set if the address needs a connector.
	Provider Provider `json:"provider,omitempty"`
	// Connector is empty to use the provider's oldest connector.
	Connector ConnectorID `json:"connector,omitempty"`
	// Severities limits the contact to pages of these severities. Empty means all.
	Severities []Severity `json:"severities,omitempty"`
	// Delay is how long a page waits before it goes to this contact.
	Delay Duration `json:"delay,omitempty"`
	// Bundle lets one message carry many alerts during a burst.
	Bundle bool `json:"bundle,omitempty"`
	// RepeatEvery is how soon a page is sent again, for as long as nobody acknowledges.
	RepeatEvery Duration `json:"repeat_every,omitempty"`
	// Hours are the only times at which the contact is used.
	Hours
}

// ContactCreated adds a way of reaching a user or a team.
type ContactCreated struct {
	Holder
	Contact ContactID `json:"contact"`
	ContactSettings
}

// ContactUpdated holds a contact's settings after a change.
type ContactUpdated ContactCreated

// Arrival is what is known about whether an accepted test message reached its phone. It is empty if the provider cannot say, or if the test failed.
type Arrival string

// The states of an arrival. A late report can still confirm an unconfirmed message, or fail it.
const (
	ArrivalPending     Arrival = "pending"
	ArrivalConfirmed   Arrival = "confirmed"
	ArrivalUnconfirmed Arrival = "unconfirmed"
)

// ContactTested records the result of a test message, or a provider's later report on it. Reason is empty if the message was accepted.
type ContactTested struct {
	Holder
	Contact ContactID `json:"contact"`
	Reason  Reason    `json:"reason,omitempty"`
	Detail  string    `json:"detail,omitempty"`
	Arrival Arrival   `json:"arrival,omitempty"`
	// Awaited is set while the provider may yet report on the message.
	Awaited TestMessage `json:"awaited,omitzero"`
}

// TestMessage identifies a test message that a provider has accepted.
type TestMessage struct {
	ID        DeliveryID  `json:"id"`
	Connector ConnectorID `json:"connector"`
	// Reference is the provider's ID of the message.
	Reference string `json:"reference"`
}

// ContactFailed records that a real page could not be delivered to a contact. It is not repeated until the contact has recovered.
type ContactFailed struct {
	Holder
	Contact ContactID `json:"contact"`
	Reason  Reason    `json:"reason"`
	Detail  string    `json:"detail,omitempty"`
}

// ContactRecovered records that a contact which had failed has accepted a message.
type ContactRecovered struct {
	Holder
	Contact ContactID `json:"contact"`
}

// ContactDeleted removes a contact.
type ContactDeleted struct {
	Holder
	Contact ContactID `json:"contact"`
}

func (ContactCreated) EventType() Type   { return "contact.created" }
func (ContactUpdated) EventType() Type   { return "contact.updated" }
func (ContactFailed) EventType() Type    { return "contact.failed" }
func (ContactRecovered) EventType() Type { return "contact.recovered" }
func (ContactTested) EventType() Type    { return "contact.tested" }
func (ContactDeleted) EventType() Type   { return "contact.deleted" }

func (e ContactCreated) withoutSecrets() Payload {
	e.Address, e.AddressDigest, e.Secret = "", "", ""
	return e
}

func (e ContactUpdated) withoutSecrets() Payload {
	e.Address, e.AddressDigest, e.Secret = "", "", ""
	return e
}
