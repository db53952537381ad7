// Package discord delivers messages to a Discord channel or thread, through a webhook.
package discord

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// Discord may block a client whose User-Agent does not have this form.
const userAgent = "DiscordBot (https://github.com/muster-oncall/muster, 1)"

type channel struct{ transport http.RoundTripper }

// Limits implements [notifier.Channel]. Discord does not document its figures. The reported ones are 5 requests in 2 seconds
// for a webhook, and 30 a minute for a channel.
func (channel) Limits() notifier.Limits {
	return notifier.Limits{Address: notifier.RateLimit{Burst: 4, Every: 2500 * time.Millisecond}}
}

// Send implements [notifier.Channel].
func (c channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	target, valid := endpoint(m.Address)
	if !valid {
		return notifier.Final("the URL is not valid")
	}
	request := post.JSON(target, compose(summary.Of(m)))
	request.Header.Set("User-Agent", userAgent)
	return request.Send(ctx, c.transport, classify)
}

// response is a saved message or an error. The error's text is not read, because it could repeat the URL.
type response struct {
	ID         string  `json:"id"`
	Code       int32   `json:"code"`
	RetryAfter float64 `json:"retry_after"`
}

// hints are by Discord's error code.
var hints = map[int32]string{
	10003:  "; the channel or the thread does not exist, so check thread_id",
	10015:  "; the webhook does not exist, so create one and give the contact its URL",
	50027:  "; the webhook's token is wrong, so copy its URL again",
	160005: "; the thread is locked",
	200000: "; the Discord server's AutoMod blocked the message",
	220001: "; the webhook is for a forum, so add ?thread_id= and a post's ID to its URL",
	240000: "; its filter for harmful links blocked the message",
}

func classify(reply post.Reply) routing.Result {
	// Without the wait parameter, Discord responds like this whether or not it saved the message. Each retry could post it again.
	if reply.Status == http.StatusNoContent {
		result := notifier.Final("Discord did not confirm the message; check that the gateway passes on the URL's query")
		result.Unconfirmed = true
		return result
	}
	var body response
	if json.Unmarshal(reply.Body, &body) != nil || reply.OK() && body.ID == "" {
		return reply.Unreadable("Discord")
	}
	result := reply.ByStatus()
	if reply.OK() {
		return result
	}
	if body.Code > 0 {
		result.Detail = fmt.Sprintf("Discord returned error %d%s", body.Code, hints[body.Code])
	}
	if !result.Final && body.RetryAfter > 0 {
		seconds := min(body.RetryAfter, post.MaxRetryAfter.Seconds())
		result.RetryAfter = max(result.RetryAfter, time.Duration(seconds*float64(time.Second)))
	}
	return result
}
