package automation

import (
	"bytes"
	"context"
	"net/http"
	"strconv"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// ChannelName is the notifier's name for Channel. No contact can have it.
const ChannelName events.Channel = "automation"

// Channel implements [notifier.Channel] for a message that has a request.
type Channel struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel]. However many receivers hang, they hold few of the connections that pages need.
func (Channel) Limits() notifier.Limits { return notifier.Limits{Concurrency: 4, Connections: 32} }

// Send implements [notifier.Channel].
func (c Channel) Send(ctx context.Context, message notifier.Message) routing.Result {
	request := message.Request
	sent := post.Request{Method: request.Method, URL: request.URL, Header: request.Header, Body: request.Body}
	return sent.Send(ctx, c.Transport, func(reply post.Reply) routing.Result {
		if reply.OK() {
			request.Reply = reply.Body
		}
		return classify(reply)
	})
}

// classify also knows GitHub's rate limits, which can have the status 403.
func classify(reply post.Reply) routing.Result {
	if reply.Status != http.StatusForbidden && reply.Status != http.StatusTooManyRequests {
		return reply.ByStatus()
	}
	limited := reply.Transient("HTTP " + strconv.Itoa(reply.Status) + "; the receiver's rate limit has been reached")
	reset, err := strconv.ParseInt(reply.Header.Get("X-Ratelimit-Reset"), 10, 40)
	switch {
	case reply.Header.Get("Retry-After") != "":
	case reply.Header.Get("X-Ratelimit-Remaining") == "0" && err == nil:
		limited.RetryAfter = min(max(time.Until(time.Unix(reset, 0)), 0), post.MaxRetryAfter)
	case bytes.Contains(reply.Body, []byte("secondary rate limit")):
		limited.RetryAfter = time.Minute
	default:
		return reply.ByStatus()
	}
	return limited
}
