package twilio

import (
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/notifier"
)

var provider = descriptor.Provider{
	Name: events.ProviderTwilio, Title: "Twilio", BaseURL: "https://api.twilio.com", Telephony: true,
	TokenHint: "The account's auth token. Replies and key presses need it, even with an API key.",
}

// SMSDescriptor describes the channel for text messages to the rest of Muster.
func SMSDescriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           events.ChannelSMS,
		Title:          "Text message",
		AddressHint:    "A phone number with its country's code.",
		ExampleAddress: "+14155550123",
		ParseAddress:   address.Phone,
		Provider:       &provider,
		New:            func(transport http.RoundTripper) notifier.Channel { return SMS{Transport: transport} },
	}
}

// VoiceDescriptor describes the channel for phone calls to the rest of Muster.
func VoiceDescriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           events.ChannelVoice,
		Title:          "Phone call",
		AddressHint:    "A phone number with its country's code.",
		ExampleAddress: "+14155550123",
		ParseAddress:   address.Phone,
		Provider:       &provider,
		New:            func(transport http.RoundTripper) notifier.Channel { return Voice{Transport: transport} },
	}
}
