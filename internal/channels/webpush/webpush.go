// Package webpush delivers messages to a browser, through its push service. Only the browser can decrypt them.
// A contact's secret is the VAPID key that its subscription was made for.
package webpush

import (
	"context"
	"io"
	"net/http"
	"time"

	push "github.com/SherClockHolmes/webpush-go"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const (
	// subject tells a push service who sends. It is not the server's public URL, because Apple refuses one that is not a public https URL.
	subject = "https://github.com/muster-oncall/muster"
	// keepFor is how long the push service keeps a message for a device that is offline.
	keepFor = 24 * time.Hour
)

type channel struct{ transport http.RoundTripper }

// Limits implements [notifier.Channel]. Chrome's push service allows 240 messages a minute to one device.
func (channel) Limits() notifier.Limits {
	return notifier.Limits{Address: notifier.RateLimit{Burst: 20, Every: time.Second}}
}

// Send implements [notifier.Channel]. It sets no Topic, because Chrome's push service keeps only four topics for a device that is offline.
func (c channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	var prepared recorder
	options := &push.Options{
		HTTPClient: &prepared, RecordSize: recordSize, Subscriber: subject, TTL: int(keepFor.Seconds()), Urgency: push.UrgencyNormal,
		VAPIDPrivateKey: m.Secret, VAPIDPublicKey: secrets.PublicPushKey(m.Secret),
	}
	// A sleeping phone is woken only for an urgent message.
	if m.Type.Pages() || m.Type == events.MessageTest {
		options.Urgency = push.UrgencyHigh
	}
	if options.VAPIDPublicKey == "" {
		return notifier.Final("the contact has no key to sign with; delete it, and turn on Web Push again")
	}
	//nolint:bodyclose // The recorder's response has no body.
	if _, err := push.SendNotificationWithContext(ctx, compose(m), new(fromStored(m.Address)), options); err != nil {
		return notifier.Final("the message cannot be encrypted for this subscription") // The error could repeat the address.
	}
	return prepared.request.Send(ctx, c.transport, classify)
}

// recorder keeps the request that the library has encrypted and signed, so that it is sent and classified like any channel's.
type recorder struct{ request post.Request }

func (r *recorder) Do(request *http.Request) (*http.Response, error) {
	body, err := io.ReadAll(request.Body)
	r.request = post.Request{URL: request.URL.String(), Header: request.Header, Body: body}
	return &http.Response{Body: http.NoBody}, err
}

func classify(reply post.Reply) routing.Result {
	result := reply.ByStatus()
	switch reply.Status {
	case http.StatusOK:
		// A push service responds with 201.
		if len(reply.Body) > 0 {
			return reply.Unreadable("a push service")
		}
	case http.StatusNotFound, http.StatusGone:
		result.Failure = events.ReasonSubscriptionExpired
		result.Detail = "the subscription has expired; open the web app on that device to renew it"
	case http.StatusUnauthorized, http.StatusForbidden:
		result.Detail += "; the subscription was made for another server, or this server's clock is wrong"
	}
	return result
}
