// Package pushover delivers messages through Pushover. A critical page is an emergency, which Pushover repeats until it is answered or cancelled.
package pushover

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"regexp"
	"time"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// minRetryWait is what Pushover asks for after a failure on its side.
const minRetryWait = 5 * time.Second

var receiptPattern = regexp.MustCompile(`^[\w-]{1,64}$`)

type channel struct{ transport http.RoundTripper }

// Limits implements [notifier.Channel]. Pushover documents only a monthly quota, so these are Muster's own figures.
func (channel) Limits() notifier.Limits {
	return notifier.Limits{
		Address:   notifier.RateLimit{Burst: 5, Every: time.Second},
		Connector: notifier.RateLimit{Burst: 10, Every: 200 * time.Millisecond},
	}
}

// Send implements [notifier.Channel].
func (c channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	return formRequest(m.Connector, "/1/messages.json", compose(m)).Send(ctx, c.transport, func(reply post.Reply) routing.Result {
		body, result := classify(reply)
		if m.Reference != nil {
			*m.Reference = body.Receipt
		}
		return result
	})
}

func formRequest(connector notifier.Connector, path string, form url.Values) post.Request {
	form.Set("token", connector.Token)
	return post.Request{URL: connector.BaseURL + path, Header: http.Header{"Content-Type": {"application/x-www-form-urlencoded"}}, Body: []byte(form.Encode())}
}

// response leaves out the text of Pushover's errors, because it could repeat a key.
type response struct {
	Status *int `json:"status"`
	// Receipt is set for an emergency, and Acknowledged is 1 once its user has answered.
	Receipt      string `json:"receipt"`
	Acknowledged int    `json:"acknowledged"`
	// User and Token are set if that parameter is invalid.
	User  string `json:"user"`
	Token string `json:"token"`
}

func classify(reply post.Reply) (body response, _ routing.Result) {
	if json.Unmarshal(reply.Body, &body) != nil {
		body = response{}
	}
	if !receiptPattern.MatchString(body.Receipt) {
		body.Receipt = ""
	}
	return body, body.result(reply)
}

func (body response) result(reply post.Reply) routing.Result {
	switch {
	case reply.Status >= http.StatusInternalServerError:
		result := reply.ByStatus()
		result.RetryAfter = max(result.RetryAfter, minRetryWait)
		return result
	case body.Status == nil:
		return reply.Unreadable("Pushover")
	case reply.OK() && *body.Status == 1:
		return routing.Result{}
	case reply.Status == http.StatusTooManyRequests:
		return notifier.Final("Pushover's monthly quota of messages is used up")
	case body.Token != "":
		return notifier.Final("Pushover does not know the connector's token")
	case body.User != "":
		return notifier.Final("Pushover does not know the key, or its user has no active device")
	case reply.OK():
		return notifier.Final("Pushover refused the request")
	}
	return reply.ByStatus()
}
