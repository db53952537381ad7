// Package teams delivers messages to a Microsoft Teams workflow, as Adaptive Cards.
package teams

import (
	"bytes"
	"context"
	"net/http"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

// A message can have about 28 KB, which Teams counts in UTF-16.
const (
	maxBodyLength  = 6000
	maxLinksLength = 5000
)

// Teams evaluates {{DATE()}} and {{TIME()}} even in a TextRun, so withoutFunctions breaks them up.
var withoutFunctions = strings.NewReplacer("{{DATE", "{ {DATE", "{{TIME", "{ {TIME").Replace

// The older incoming webhooks report a failure with HTTP 200.
var innerStatus = regexp.MustCompile(`returned HTTP error (\d{3})`)

// Channel implements [notifier.Channel].
type Channel struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel]. A workflow's Teams connection may post 25 times in 300 seconds, and drops further posts without an error.
func (Channel) Limits() notifier.Limits {
	return notifier.Limits{Address: notifier.RateLimit{Burst: 4, Every: 15 * time.Second}}
}

type message struct {
	Type        string       `json:"type"`
	Summary     string       `json:"summary"`
	Attachments []attachment `json:"attachments"`
}

type attachment struct {
	ContentType string `json:"contentType"`
	Content     card   `json:"content"`
}

type card struct {
	Type    string     `json:"type"`
	Version string     `json:"version"`
	Body    []richText `json:"body"`
	Actions []action   `json:"actions,omitempty"`
}

// richText is used because, unlike a TextBlock, it renders no Markdown.
type richText struct {
	Type    string `json:"type"`
	Inlines []run  `json:"inlines"`
}

type run struct {
	Type   string `json:"type"`
	Text   string `json:"text"`
	Weight string `json:"weight,omitempty"`
}

type action struct {
	Type  string `json:"type"`
	Title string `json:"title"`
	URL   string `json:"url"`
}

func compose(b summary.Summary) message {
	content := card{Type: "AdaptiveCard", Version: "1.2"}
	for _, part := range []run{{Text: b.Title(), Weight: "Bolder"}, {Text: b.Why}, {Text: b.Body(maxBodyLength, summary.JSONBytes)}} {
		part.Type = "TextRun"
		part.Text = withoutFunctions(part.Text)
		if part.Text != "" {
			content.Body = append(content.Body, richText{"RichTextBlock", []run{part}})
		}
	}
	links := b.LongLinks()
	if len(summary.PlainLinks(links...)) > maxLinksLength {
		links = b.Links()
	}
	for _, link := range links {
		content.Actions = append(content.Actions, action{"Action.OpenUrl", link.Label, link.URL})
	}
	return message{
		Type:        "message",
		Summary:     withoutFunctions(b.Title()),
		Attachments: []attachment{{ContentType: "application/vnd.microsoft.card.adaptive", Content: content}},
	}
}

// Send implements [notifier.Channel].
func (c Channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	return post.JSON(m.Address, compose(summary.Of(m))).Send(ctx, c.Transport, classify)
}

func classify(reply post.Reply) routing.Result {
	if inner := innerStatus.FindSubmatch(reply.Body); reply.OK() && inner != nil {
		reply.Status, _ = strconv.Atoi(string(inner[1]))
	} else if reply.OK() && bytes.Contains(reply.Body, []byte("delivery failed")) {
		return notifier.Transient("Teams could not post the message")
	}
	return reply.ByStatus()
}
