package email

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/parse/address"
)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           events.ChannelEmail,
		Title:          "Email",
		AddressHint:    "An email address.",
		ExampleAddress: "ana@example.org",
		ParseAddress:   address.Email,
	}
}
