package pushover

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/notifier"
)

// Pushover counts these in characters.
const (
	maxTitleLength   = 250
	maxMessageLength = 1024
	// maxLinksLength leaves the rest of a message to the alert's text.
	maxLinksLength = 600
)

type priority int

const (
	quiet  priority = -1
	normal priority = 0
	// high also sounds during the user's quiet hours.
	high priority = 1
	// emergency is like high, and repeats until it is answered.
	emergency priority = 2
)

func priorityOf(m notifier.Message) priority {
	switch {
	case m.Type == events.MessageAcknowledged || m.Type == events.MessageResolved:
		return quiet
	case m.Type == events.MessageTest:
		return high
	case !m.Type.Pages():
		return normal
	}
	level := normal
	for _, alert := range m.Alerts {
		// An SLA's message about an acknowledged alert has no answer that could end its repeats.
		answerable := m.Type == events.MessagePage || alert.State == events.StateTriggered
		switch {
		case Repeats(alert.Severity) && answerable:
			return emergency
		case alert.Severity.Rank() >= events.SeverityError.Rank() || m.Type == events.MessageSLABreach:
			level = high
		}
	}
	return level
}

// compose returns the form of a message, without its token. The text is plain, since the form does not ask for HTML.
func compose(m notifier.Message) url.Values {
	s, level := summary.Of(m), priorityOf(m)
	key, devices, _ := strings.Cut(m.Address, deviceMark)
	form := url.Values{"user": {key}, "title": {summary.Runes.Cut(s.Title(), maxTitleLength)}, "priority": {strconv.Itoa(int(level))}}
	if devices != "" {
		form.Set("device", devices)
	}
	// Pushover shows one link apart from the text. The first is the one that acknowledges, if there is one.
	var apart summary.Link
	if links := s.Links(); len(links) > 0 {
		apart = links[0]
		form.Set("url", apart.URL)
		form.Set("url_title", apart.Label)
	}
	form.Set("message", text(s, apart))
	if level == emergency {
		addRepeats(form, m, s.Acks)
	}
	return form
}

func text(s summary.Summary, apart summary.Link) string {
	write := func(links []summary.Link) string {
		return summary.PlainLinks(slices.DeleteFunc(slices.Clone(links), func(link summary.Link) bool { return link == apart })...)
	}
	links := write(s.LinksThatFit(func(links []summary.Link) bool { return len(write(links)) <= maxLinksLength }))
	why := summary.Runes.Cut(s.Why, maxMessageLength-maxLinksLength-len("\n"))
	body := s.Body(maxMessageLength-summary.Runes.Of(why+"\n\n"+links), summary.Runes)
	// Pushover refuses an empty message.
	return cmp.Or(summary.Lines(body, why, links), summary.Runes.Cut(s.Title(), maxMessageLength))
}
