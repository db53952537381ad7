// Package slack delivers messages through a Slack app's bot, or to an incoming webhook.
package slack

import (
	"cmp"
	"context"
	"net/http"
	"regexp"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/slackapi"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// A reference is a conversation's ID and a message's timestamp. For a reply, its thread's timestamp follows.
var referencePattern = regexp.MustCompile(`^[A-Z0-9]{1,40}(/[0-9.]{1,40}){1,2}$`)

// Channel implements [notifier.Channel].
type Channel struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel]. Slack allows a message a second to a channel, several hundred a minute in all, and 50 edits a minute.
func (Channel) Limits() notifier.Limits {
	return notifier.Limits{
		Address:   notifier.RateLimit{Burst: 1, Every: time.Second},
		Connector: notifier.RateLimit{Burst: 50, Every: 200 * time.Millisecond},
		Edits:     notifier.RateLimit{Burst: 10, Every: 1600 * time.Millisecond},
	}
}

// Send implements [notifier.Channel].
func (c Channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	if m.Connector.BaseURL == "" {
		return slackapi.PostToURL(ctx, c.Transport, m.Address, compose(m))
	}
	client := slackapi.Client{Transport: c.Transport, BaseURL: m.Connector.BaseURL, Token: m.Connector.Token}
	if m.Post != nil {
		result := followUp(ctx, client, m)
		// A page whose thread is gone becomes a message of its own.
		if !result.Final || m.Type == events.MessageEdit || m.Type == events.MessageNote {
			return result
		}
	}
	body := compose(m)
	body.Channel = m.Address
	posted, result := client.Post(ctx, "chat.postMessage", body)
	keepReference(m, posted.Channel+"/"+posted.TS)
	return result.Result
}

func keepReference(m notifier.Message, reference string) {
	if hasButtons(m) && m.Reference != nil && referencePattern.MatchString(reference) {
		*m.Reference = reference
	}
}

// followUp edits an earlier message, or replies to it.
func followUp(ctx context.Context, client slackapi.Client, m notifier.Message) routing.Result {
	conversation, timestamps, _ := strings.Cut(m.Post.Reference, "/")
	timestamp, thread, _ := strings.Cut(timestamps, "/")
	thread = cmp.Or(thread, timestamp)
	method := "chat.postMessage"
	var body slackapi.Message
	switch m.Type {
	case events.MessageEdit:
		method, body = "chat.update", composeEdit(m)
		body.TS = timestamp
	case events.MessageNote:
		body = composeNote(m)
		body.ThreadTS = thread
	default:
		// An edit notifies nobody, and a reply that stays in its thread is easy to miss.
		body = compose(m)
		body.ThreadTS, body.Broadcast = thread, true
	}
	body.Channel = conversation
	posted, result := client.Post(ctx, method, body)
	keepReference(m, posted.Channel+"/"+posted.TS+"/"+thread)
	return result.Result
}
