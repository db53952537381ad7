package webhook

import (
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/notifier"
)

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:           events.ChannelWebhook,
		Title:          "Webhook",
		AddressHint:    "A URL that takes a POST.",
		ExampleAddress: "https://example.org/pages",
		ParseAddress:   post.ParseURL,
		Signed:         true,
		Unbundled:      true,
		New:            func(transport http.RoundTripper) notifier.Channel { return Channel{Transport: transport} },
	}
}
