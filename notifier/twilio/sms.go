package twilio

import (
	"context"
	"net/http"
	"net/url"
	"time"

	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const (
	maxTextLength = 1600
	// Each segment of 153 characters is billed, so a bundle's list is kept short and an alert's details are left out.
	maxListLength = 300
	// By default Twilio would keep a page queued for ten hours.
	validSeconds = "600"
)

// SMS implements [notifier.Channel].
type SMS struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel]. Twilio queues what a number cannot send at once, so these limits only protect its API.
func (SMS) Limits() notifier.Limits {
	return notifier.Limits{Address: notifier.RateLimit{Burst: 2, Every: time.Second}, Connector: notifier.RateLimit{Burst: 20, Every: 100 * time.Millisecond}}
}

// Send implements [notifier.Channel].
func (s SMS) Send(ctx context.Context, m notifier.Message) routing.Result {
	b := summary.Of(m)
	var list, reply, link string
	if len(b.Alerts) > 1 || b.Announces {
		list = b.Body(maxListLength, summary.UTF16)
	} else {
		link = summary.PlainLinks(b.Acks...)
	}
	if len(b.Acks) > 0 {
		reply = "Reply ACK " + routing.ReplyCode(m.ID) + " to acknowledge."
	}
	text := summary.Lines(b.Title(), list, summary.PlainLinks(b.Reading), b.Why, reply, link)
	return create(ctx, s.Transport, "Messages", m, url.Values{"Body": {summary.UTF16.Cut(text, maxTextLength)}, "ValidityPeriod": {validSeconds}})
}
