// Package smsgateway sends texts through any provider that takes an HTTP request, which the connector describes with templates.
package smsgateway

import (
	"context"
	"net/http"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/descriptor"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// Descriptor describes the provider to the rest of Muster.
func Descriptor() descriptor.Alternative {
	return descriptor.Alternative{
		Channel: events.ChannelSMS,
		Provider: descriptor.Provider{
			Name: events.ProviderSMSGateway, Title: "SMS gateway", TokenHint: "The key or the password that {{token}} stands for.", TokenOptional: true,
		},
		Send: send,
	}
}

func send(ctx context.Context, transport http.RoundTripper, m notifier.Message) routing.Result {
	g, fault := parse(m.Connector.BaseURL, m.Connector.Gateway)
	if fault != nil {
		return notifier.Final("the connector's " + fault.Field + " is not valid")
	}
	// The text asks for no reply, since none would reach Muster.
	text := summary.Of(m).SMS("")
	request, err := g.request(values{id: m.ID, to: m.Address, from: m.Connector.From, text: text, token: m.Connector.Token})
	if err != nil {
		return notifier.Final("the connector's templates cannot be filled in: " + err.Error())
	}
	return request.Send(ctx, transport, g.classify)
}

// classify never shows the response's body, which could repeat the token.
func (g gateway) classify(reply post.Reply) routing.Result {
	switch {
	case reply.OK() && g.success != nil && g.success.Match(reply.Body):
		return routing.Result{}
	case g.retry != nil && g.retry.Match(reply.Body):
		return reply.Transient("the gateway's response matches retry_pattern")
	case reply.OK() && g.success != nil:
		return notifier.Final("the gateway's response does not match success_pattern; look for the cause in the provider's log")
	}
	return reply.ByStatus()
}
