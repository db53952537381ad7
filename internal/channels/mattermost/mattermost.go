// Package mattermost delivers messages to a Mattermost channel or user, through an incoming webhook.
package mattermost

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// maxBodyLength keeps a post under 16,383 characters. Mattermost would split a longer one, perhaps inside its code.
const maxBodyLength = 3000

// plainSentence matches text in which Mattermost finds no markup, mention or link.
var plainSentence = regexp.MustCompile(`^\pL([\pL\pN ,'-]|\. |\d:\d|: )*\.$`)

type channel struct{ transport http.RoundTripper }

// Limits implements [notifier.Channel]. A server that limits its clients allows each 10 requests a second by default.
func (channel) Limits() notifier.Limits {
	return notifier.Limits{Address: notifier.RateLimit{Burst: 10, Every: time.Second}}
}

type message struct {
	Text    string `json:"text"`
	Channel string `json:"channel,omitempty"`
}

// compose marks what users wrote as code, in which Mattermost looks for no mention, link or Markdown.
func compose(s summary.Summary) string {
	var links []string
	for _, link := range s.LongLinks() {
		links = append(links, "["+link.Label+"]("+link.URL+")")
	}
	why := s.Why
	if !plainSentence.MatchString(why) {
		why = summary.InlineCode(why)
	}
	return summary.Lines(summary.InlineCode(s.Title()), strings.Join(links, " · "), why, summary.InlineCode(s.Body(maxBodyLength, summary.Runes)))
}

// Send implements [notifier.Channel].
func (c channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	webhook, err := url.Parse(m.Address)
	if err != nil {
		return notifier.Final("the URL is not valid")
	}
	body := message{Text: compose(summary.Of(m)), Channel: webhook.Query().Get(channelParameter)}
	webhook.RawQuery = ""
	return post.JSON(webhook.String(), body).Send(ctx, c.transport, classify)
}

// hints are by HTTP status, because newer servers give every failure of a webhook the same error ID.
var hints = map[int]string{
	http.StatusBadRequest:     "; check that the webhook exists, and the user in ?channel= too",
	http.StatusForbidden:      "; the webhook is locked to another channel, or its creator may not post there",
	http.StatusNotFound:       "; the channel does not exist",
	http.StatusNotImplemented: "; incoming webhooks are turned off in the System Console",
}

func classify(reply post.Reply) routing.Result {
	if reply.OK() && string(bytes.TrimSpace(reply.Body)) == "ok" {
		return routing.Result{}
	}
	var failure struct {
		ID string `json:"id"`
	}
	if reply.OK() || json.Unmarshal(reply.Body, &failure) != nil || failure.ID == "" {
		return reply.Unreadable("Mattermost")
	}
	result := reply.ByStatus()
	if hint, known := hints[reply.Status]; known {
		return notifier.Final(result.Detail + hint)
	}
	return result
}
