package webpush

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/post"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
)

const (
	// recordSize is the size of every encrypted message, so that its size says nothing about the alert. The standard allows
	// 4,096 bytes, but Firefox's push service encodes a message again for Android, and then refuses one of that size.
	recordSize = 2560
	// maxPayloadLength leaves room for the record's header, its delimiter and its authentication tag.
	maxPayloadLength = recordSize - 86 - 1 - 16
	maxTitleLength   = 400
	// maxListedAlerts bounds a payload's list of IDs.
	maxListedAlerts = 20
)

type kind string

const (
	// kindPage stays on the screen, and sounds even if it replaces a notification.
	kindPage kind = "page"
	// kindNotice is silent, and removes the pages of its alerts.
	kindNotice kind = "notice"
	kindNews   kind = "news"
)

// notification is what the web app's service worker reads. An installed worker can be older than the server, so members are only ever added.
type notification struct {
	Kind  kind   `json:"kind"`
	Title string `json:"title"`
	Body  string `json:"body"`
	// Tag makes a notification replace an earlier one.
	Tag string `json:"tag"`
	// URL is what a tap opens, if there is no AckURL.
	URL    string `json:"url,omitempty"`
	AckURL string `json:"ack_url,omitempty"`
	// Alerts is left out of a page that has too many to list, so that no notice removes that page.
	Alerts []events.AlertID `json:"alerts,omitempty"`
}

func compose(m notifier.Message) []byte {
	s := summary.Of(m)
	n := notification{Kind: kindNews, Title: summary.JSONBytes.Cut(s.Title(), maxTitleLength), Tag: string(m.ID)}
	if m.Type.Pages() {
		n.Kind = kindPage
	} else if m.Type == events.MessageAcknowledged || m.Type == events.MessageResolved {
		n.Kind = kindNotice
	}
	if n.Kind == kindNotice || n.Kind == kindPage && len(m.Alerts) <= maxListedAlerts {
		for _, alert := range m.Alerts[:min(len(m.Alerts), maxListedAlerts)] {
			n.Alerts = append(n.Alerts, alert.ID)
		}
	}
	if n.Kind != kindNews && len(m.Alerts) == 1 {
		n.Tag = string(m.Alerts[0].ID)
	}
	if len(s.Acks) > 0 {
		n.AckURL = s.Acks[0].URL
	} else if links := s.Links(); len(links) > 0 {
		// The last link is the one to Muster.
		n.URL = links[len(links)-1].URL
	}
	room := maxPayloadLength - len(encode(n))
	why := summary.JSONBytes.Cut(s.Why, room/2)
	n.Body = summary.Lines(s.Body(room-summary.JSONBytes.Of("\n"+why), summary.JSONBytes), why)
	return encode(n)
}

func encode(n notification) []byte { return post.JSON("", n).Body }
