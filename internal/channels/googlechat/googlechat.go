// Package googlechat delivers messages to a Google Chat space, through a webhook.
package googlechat

import (
	"context"
	"encoding/json"
	"net/http"
	"time"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

type channel struct{ transport http.RoundTripper }

// Limits implements [notifier.Channel]. All the webhooks of a space share one request a second.
func (channel) Limits() notifier.Limits {
	return notifier.Limits{Address: notifier.RateLimit{Burst: 1, Every: time.Second}}
}

// Send implements [notifier.Channel].
func (c channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	return post.JSON(m.Address, compose(summary.Of(m))).Send(ctx, c.transport, classify)
}

// response is a saved message or an error. The error's text is not read, because it could repeat the URL.
type response struct {
	Name  string `json:"name"`
	Error struct {
		Status string `json:"status"`
	} `json:"error"`
}

// hints are by the status in Google's error.
var hints = map[string]string{
	"INVALID_ARGUMENT":  "; the webhook's key or token may be wrong, so copy its URL again",
	"UNAUTHENTICATED":   "; the webhook's key or token is wrong, so copy its URL again",
	"PERMISSION_DENIED": "; the webhook was deleted, or the Workspace's admin has turned webhooks off",
	"NOT_FOUND":         "; the space or the webhook does not exist",
}

func classify(reply post.Reply) routing.Result {
	var body response
	if json.Unmarshal(reply.Body, &body) != nil || reply.OK() && body.Name == "" {
		return reply.Unreadable("Google Chat")
	}
	result := reply.ByStatus()
	if result.Final {
		result.Detail += hints[body.Error.Status]
	}
	return result
}
