// Package telegram delivers messages through a Telegram bot.
package telegram

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const maxTextLength = 4096

// Channel implements [notifier.Channel].
type Channel struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel]. Telegram allows 20 messages a minute to a group, and 30 a second in all.
func (Channel) Limits() notifier.Limits {
	return notifier.Limits{
		Address:   notifier.RateLimit{Burst: 2, Every: 3500 * time.Millisecond},
		Connector: notifier.RateLimit{Burst: 5, Every: 40 * time.Millisecond},
	}
}

type message struct {
	ChatID   string      `json:"chat_id"`
	Topic    json.Number `json:"message_thread_id,omitempty"`
	Text     string      `json:"text"`
	Entities []entity    `json:"entities"`
	// Previews are disabled, because Telegram would fetch the links to build them.
	Preview struct {
		Disabled bool `json:"is_disabled"`
	} `json:"link_preview_options"`
}

type entity struct {
	Type   string `json:"type"`
	Offset int    `json:"offset"`
	Length int    `json:"length"`
}

// compose marks alert text as code, because Telegram finds links, mentions and commands even in plain text, but not in
// code. Links are written out, because a button with a private address fails the whole message.
func compose(address string, b summary.Summary) message {
	chat, topic, _ := strings.Cut(address, "/")
	m := message{ChatID: chat, Topic: json.Number(topic)}
	m.Preview.Disabled = true
	addCode := func(kind, text string) {
		m.Entities = append(m.Entities, entity{kind, summary.UTF16.Of(m.Text), summary.UTF16.Of(text)})
		m.Text += text
	}
	addCode("code", b.Title())
	m.Text = summary.Lines(m.Text, summary.PlainLinks(b.Links()...), b.Why)
	if body := b.Body(maxTextLength-summary.UTF16.Of(m.Text)-1, summary.UTF16); body != "" {
		m.Text += "\n"
		addCode("pre", body)
	}
	return m
}

// Send implements [notifier.Channel]. A group that has become a supergroup is followed to its new ID.
func (c Channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	endpoint := m.Connector.BaseURL + "/bot" + url.PathEscape(m.Connector.Token) + "/sendMessage"
	send := func(address string, into *response) routing.Result {
		return post.JSON(endpoint, compose(address, summary.Of(m))).Send(ctx, c.Transport, into.classify)
	}
	var first response
	result := send(m.Address, &first)
	if movedTo := first.Parameters.MigrateTo; result.Failure != "" && movedTo != 0 {
		result = send(strconv.FormatInt(movedTo, 10), new(response))
	}
	return result
}

type response struct {
	OK          bool
	Code        int `json:"error_code"`
	Description string
	Parameters  struct {
		RetryAfter uint32 `json:"retry_after"`
		MigrateTo  int64  `json:"migrate_to_chat_id"`
	}
}

var hints = map[int]string{
	http.StatusBadRequest:   "; check the chat's ID",
	http.StatusUnauthorized: "; check the connector's token",
	http.StatusNotFound:     "; check the connector's token",
	http.StatusForbidden:    "; the bot has been blocked or removed, or was never started",
}

var topicFault = regexp.MustCompile(`message thread not found|TOPIC_CLOSED|TOPIC_DELETED`)

func (a *response) classify(reply post.Reply) routing.Result {
	switch {
	case json.Unmarshal(reply.Body, a) != nil || !a.OK && a.Code < 400:
		return reply.Unreadable("Telegram")
	case a.OK:
		return reply.ByStatus()
	}
	reply.Status = a.Code
	result := reply.ByStatus()
	hint := hints[a.Code]
	if topicFault.MatchString(a.Description) {
		hint = "; the topic is closed, or does not exist"
	}
	result.Detail = fmt.Sprintf("Telegram returned %d%s", a.Code, hint)
	result.RetryAfter = max(result.RetryAfter, time.Duration(a.Parameters.RetryAfter)*time.Second)
	return result
}
