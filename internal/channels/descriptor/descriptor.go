// Package descriptor has the types with which a channel describes itself. Package channels lists the descriptors.
package descriptor

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// Channel is all that the rest of Muster knows about a channel. Validation, the configuration file, the CLI, the forms and the metrics read it.
type Channel struct {
	// Name is stored in the log, so it never changes.
	Name events.Channel
	// Title is the name that people see, such as "Microsoft Teams".
	Title string
	// AddressHint tells people what to enter, such as "A workflow's URL."
	AddressHint string
	// ExampleAddress is a valid address.
	ExampleAddress string
	// ParseAddress checks an address, and returns it in the form that is stored. It does no I/O.
	// Its error follows the word "address: ", and must not repeat the address.
	ParseAddress func(given string) (string, error)
	// NewAddressForm names the feature that a stored address uses, if the first release would misread it. It may be nil.
	NewAddressForm func(stored string) string
	// SecretAddress means that knowing an address is enough to listen to it, so exports leave it out. A URL is always left out.
	SecretAddress bool
	// Signed means that each contact has a secret to sign its messages with.
	Signed bool
	// Unbundled means that a new contact gets one message for each alert, even in a storm.
	Unbundled bool
	// Provider is nil for a channel that takes no credentials. Otherwise each address that is not a URL needs a connector for it.
	Provider *Provider
	// New returns the channel. The transport applies the address guard. New is nil for email, which the server sets up from its flags.
	New func(transport http.RoundTripper) notifier.Channel
}

// Provider describes the connectors of an outside service.
type Provider struct {
	// Name is stored in the log, so it never changes.
	Name  events.Provider
	Title string
	// BaseURL is the default for a connector.
	BaseURL string
	// TokenHint tells people which token to enter, such as "The bot's token."
	TokenHint     string
	TokenOptional bool
	// Telephony means that a connector also has an account SID and a number to send from.
	Telephony bool
}

// Alternative is a provider that can carry a channel in place of the channel's own provider. The channel's rate limits apply to it too.
type Alternative struct {
	Channel  events.Channel
	Provider Provider
	// Send makes one attempt, as [notifier.Channel] does.
	Send func(ctx context.Context, transport http.RoundTripper, message notifier.Message) routing.Result
}
