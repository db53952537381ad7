package teams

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
		Name:           events.ChannelTeams,
		Title:          "Microsoft Teams",
		AddressHint:    "The URL of a workflow that posts to a channel or a chat.",
		ExampleAddress: "https://example.org/workflows/1",
		ParseAddress:   post.ParseURL,
		New:            func(transport http.RoundTripper) notifier.Channel { return Channel{Transport: transport} },
	}
}
