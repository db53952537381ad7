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

const (
	// This is seven segments, which providers commonly allow in one message.
	maxTextLength = 1000
	maxListLength = 300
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
	request, err := g.request(values{id: m.ID, to: m.Address, from: m.Connector.From, text: compose(m), token: m.Connector.Token})
	if err != nil {
		return notifier.Final("the connector's templates cannot be filled in: " + err.Error())
	}
	return request.Send(ctx, transport, g.classify)
}

// compose offers a link and asks for no reply, since no reply would reach Muster. The link is never cut.
func compose(m notifier.Message) string {
	s := summary.Of(m)
	var list string
	if len(s.Alerts) > 1 || len(m.Announcements) > 0 {
		list = s.Body(maxListLength, summary.UTF16)
	}
	links := s.Acks
	if len(links) == 0 {
		links = s.Links()
	}
	link := summary.PlainLinks(links[:min(len(links), 1)]...)
	room := maxTextLength - summary.UTF16.Of(link) - len("\n")
	return summary.Lines(summary.UTF16.Cut(summary.Lines(s.Title(), list, s.Why), room), link)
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
