package channels

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/channels/smsgateway"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

var alternatives = []descriptor.Alternative{smsgateway.Descriptor()}

// New returns a channel that sends each message through its connector's provider. The descriptor's New must not be nil.
func New(channel descriptor.Channel, transport http.RoundTripper) notifier.Channel {
	sender := channel.New(transport)
	for _, alternative := range alternatives {
		if alternative.Channel == channel.Name {
			sender = withAlternative{sender, alternative, transport}
		}
	}
	return sender
}

type withAlternative struct {
	notifier.Channel
	alternative descriptor.Alternative
	transport   http.RoundTripper
}

func (c withAlternative) Send(ctx context.Context, message notifier.Message) routing.Result {
	if message.Connector.Provider == c.alternative.Provider.Name {
		return c.alternative.Send(ctx, c.transport, message)
	}
	return c.Channel.Send(ctx, message)
}
