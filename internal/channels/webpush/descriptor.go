package webpush

import (
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/notifier"
)

// Name is the channel's name.
const Name events.Channel = "webpush"

// Descriptor describes the channel to the rest of Muster.
func Descriptor() descriptor.Channel {
	return descriptor.Channel{
		Name:        Name,
		Title:       "Web Push",
		AddressHint: "A browser's push subscription, as JSON. The web app makes one when you turn on Web Push.",
		// The public key is the curve's base point.
		ExampleAddress: "https://push.example.org/1#auth=AAAAAAAAAAAAAAAAAAAAAA&" +
			"p256dh=BGsX0fLhLEJH-Lzm5WOkQPJ3A32BLeszoPShOUXYmMKWT-NC4v4af5uO5-tKfA-eFivOM1drMV7Oy7ZAaDe_UfU",
		ParseAddress: parseAddress,
		New:          func(transport http.RoundTripper) notifier.Channel { return channel{transport} },
	}
}
