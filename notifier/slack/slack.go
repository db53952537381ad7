// Package slack delivers messages through a Slack app's bot, or to an incoming webhook.
package slack

import (
	"bytes"
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const maxSectionLength = 3000

var (
	// Slack requires exactly these three characters to be escaped.
	escape = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;").Replace
	// escaped measures a character after escaping.
	escaped summary.Size = func(r rune) int {
		if strings.ContainsRune("&<>", r) {
			return len(escape(string(r)))
		}
		return summary.UTF16(r)
	}

	transientErrors = []string{
		"ratelimited", "rate_limited", "service_unavailable", "fatal_error", "internal_error", "request_timeout", "rollup_error",
		// These errors occur while a workspace moves into an Enterprise organization.
		"team_added_to_org", "org_login_required",
	}
)

// Channel implements [notifier.Channel].
type Channel struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel]. Slack allows a message a second to a channel, and several hundred a minute in all.
func (Channel) Limits() notifier.Limits {
	return notifier.Limits{Address: notifier.RateLimit{Burst: 1, Every: time.Second}, Connector: notifier.RateLimit{Burst: 50, Every: 200 * time.Millisecond}}
}

type message struct {
	Channel string `json:"channel,omitempty"`
	// Text is what notifications show.
	Text        string  `json:"text"`
	Blocks      []block `json:"blocks"`
	Mrkdwn      bool    `json:"mrkdwn"`
	Parse       string  `json:"parse"`
	UnfurlLinks bool    `json:"unfurl_links"`
	UnfurlMedia bool    `json:"unfurl_media"`
}

type block struct {
	Type string `json:"type"`
	Text text   `json:"text"`
}

type text struct {
	Type     string `json:"type"`
	Text     string `json:"text"`
	Emoji    *bool  `json:"emoji,omitempty"`
	Verbatim bool   `json:"verbatim,omitempty"`
}

// compose puts alert text in plain_text, where Slack looks for no markup, link or mention.
func compose(b summary.Summary) message {
	m := message{Text: escape(b.Title()), Parse: "none"}
	add := func(t text) {
		if t.Text != "" {
			m.Blocks = append(m.Blocks, block{"section", t})
		}
	}
	plain := func(words string) text { return text{Type: "plain_text", Text: escape(words), Emoji: new(false)} }
	var links []string
	for _, link := range b.Links() {
		links = append(links, "<"+escape(link.URL)+"|"+link.Label+">")
	}
	add(plain(b.Title()))
	add(text{Type: "mrkdwn", Text: strings.Join(links, "   "), Verbatim: true})
	add(plain(b.Why))
	add(plain(b.Body(maxSectionLength, escaped)))
	return m
}

// Send implements [notifier.Channel].
func (c Channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	body := compose(summary.Of(m))
	if m.Connector.BaseURL == "" {
		return post.JSON(m.Address, body).Send(ctx, c.Transport, classifyWebhook)
	}
	body.Channel = m.Address
	request := post.JSON(m.Connector.BaseURL+"/chat.postMessage", body)
	request.Header.Set("Authorization", "Bearer "+m.Connector.Token)
	return request.Send(ctx, c.Transport, classifyAPI)
}

// classifyAPI reads the body, since most of the API's failures come with HTTP 200.
func classifyAPI(reply post.Reply) routing.Result {
	var response struct {
		OK    bool
		Error string
	}
	switch {
	case json.Unmarshal(reply.Body, &response) != nil || !response.OK && !post.IsCode(response.Error):
		return reply.Unreadable("Slack")
	case response.OK:
		return reply.ByStatus()
	}
	return failure(reply, response.Error)
}

func classifyWebhook(reply post.Reply) routing.Result {
	word := string(bytes.TrimSpace(reply.Body))
	switch {
	case word == "" || word == "ok":
		return reply.ByStatus()
	case post.IsCode(word):
		return failure(reply, word)
	}
	return classifyAPI(reply)
}

func failure(reply post.Reply, code string) routing.Result {
	detail := "Slack returned " + code
	if slices.Contains(transientErrors, code) || !reply.OK() && !reply.ByStatus().Final {
		return reply.Transient(detail)
	}
	return notifier.Final(detail)
}
