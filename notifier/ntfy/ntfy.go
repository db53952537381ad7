// Package ntfy delivers messages as push notifications through an ntfy server.
package ntfy

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

const (
	// ntfy's limit is 4,096 bytes, but the push services behind it truncate the whole notification at 4,000.
	maxMessageLength = 2000
	// ntfy rejects the whole message if its title has more than maxTitleLength bytes.
	maxTitleLength = 1024
	// ntfy rejects the whole message if it has more buttons.
	maxActions     = 3
	codeDailyQuota = 42908
)

// Channel implements [notifier.Channel].
type Channel struct{ Transport http.RoundTripper }

// Limits implements [notifier.Channel]. These are an ntfy server's defaults.
func (Channel) Limits() notifier.Limits {
	limit := notifier.RateLimit{Burst: 60, Every: 5 * time.Second}
	return notifier.Limits{Address: limit, Connector: limit}
}

type message struct {
	Topic    string   `json:"topic"`
	Title    string   `json:"title"`
	Message  string   `json:"message"`
	Priority int      `json:"priority"`
	Actions  []action `json:"actions,omitempty"`
}

type action struct {
	Action string `json:"action"`
	Label  string `json:"label"`
	URL    string `json:"url"`
	Method string `json:"method,omitempty"`
	Clear  bool   `json:"clear,omitempty"`
}

// compose gives the first links a button each. The others go in the text, as far as they fit.
func compose(topic string, typ events.MessageType, s summary.Summary) message {
	m := message{Topic: topic, Title: summary.JSONBytes.Cut(s.Title(), maxTitleLength), Priority: priority(typ, s.Alerts[0].Severity)}
	var links string
	for _, link := range s.Links() {
		more := summary.Lines(links, summary.PlainLinks(link))
		switch {
		case slices.Contains(s.Acks, link):
			m.Actions = append(m.Actions, action{Action: "http", Label: link.Label, URL: link.URL, Method: http.MethodPost, Clear: true})
		case len(m.Actions) < maxActions:
			m.Actions = append(m.Actions, action{Action: "view", Label: link.Label, URL: link.URL})
		case len(more) <= maxMessageLength/2:
			links = more
		}
	}
	body := s.Body(maxMessageLength-summary.JSONBytes.Of(summary.Lines(s.Why, links)+"\n"), summary.JSONBytes)
	// ntfy would replace an empty message with "triggered".
	m.Message = cmp.Or(summary.Lines(s.Why, body, links), m.Title)
	return m
}

// priority is 5 for a long alarm, 3 for an ordinary notification and 2 for a silent notification.
func priority(typ events.MessageType, severity events.Severity) int {
	switch typ {
	case events.MessageAcknowledged, events.MessageResolved:
		return 2
	case events.MessagePage, events.MessageSLAWarning:
		return max(severity.Rank()+1, 3)
	case events.MessageSLABreach, events.MessageTest:
		return 5
	default:
		return 3
	}
}

// Send implements [notifier.Channel].
func (c Channel) Send(ctx context.Context, m notifier.Message) routing.Result {
	server, topic := m.Connector.BaseURL+"/", m.Address
	if m.Connector.BaseURL == "" {
		address, err := url.Parse(m.Address)
		if err != nil {
			return notifier.Final("the URL is not valid")
		}
		address.Path, topic = path.Split(strings.TrimRight(address.Path, "/"))
		server = address.String()
	}
	request := post.JSON(server, compose(topic, m.Type, summary.Of(m)))
	if m.Connector.Token != "" {
		request.Header.Set("Authorization", "Bearer "+m.Connector.Token)
	}
	return request.Send(ctx, c.Transport, classify)
}

func classify(reply post.Reply) routing.Result {
	var response struct {
		ID string
		// Code is the HTTP status followed by two more digits.
		Code int
	}
	switch {
	case json.Unmarshal(reply.Body, &response) != nil || response.ID == "" && response.Code < 40000:
		return reply.Unreadable("ntfy")
	case response.Code == 0:
		return reply.ByStatus()
	case response.Code == codeDailyQuota:
		return notifier.Final(fmt.Sprintf("ntfy returned %d; the daily quota is used up", codeDailyQuota))
	}
	reply.Status = max(response.Code/100, http.StatusBadRequest)
	result := reply.ByStatus()
	result.Detail = fmt.Sprintf("ntfy returned %d (%s)", response.Code, result.Detail)
	return result
}
