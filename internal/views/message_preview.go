package views

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/projections"
)

// MessagePreview is what a page about an alert says, without the reason why it came to its recipient.
type MessagePreview struct {
	Title    string        `json:"title" doc:"The first line, in every channel"`
	Body     string        `json:"body" doc:"The details, in the channels that have room"`
	Links    []MessageLink `json:"links"`
	SMS      string        `json:"sms"`
	Speech   string        `json:"speech" doc:"What a call says"`
	Problems []string      `json:"problems" doc:"Why a template is not used for this alert"`
}

// MessageLink is a link that an alert names.
type MessageLink struct {
	Label string `json:"label"`
	URL   string `json:"url"`
}

// MessagePreview words an alert as a page. Templates that are not nil are tried in the place of its source's.
func (v For) MessagePreview(alert *projections.Alert, templates *events.MessageTemplates) (MessagePreview, error) {
	if templates != nil {
		read, err := commands.ReadMessageTemplates("", *templates)
		if err != nil {
			return MessagePreview{}, err
		}
		templates = &read
	}
	message, problems := messages.Composer{Links: v.Links}.Preview(v.State, alert, v.Access.User().ID, templates)
	text := summary.Of(message)
	return MessagePreview{
		Title: text.Title(), Body: summary.Details(text.Alerts[0]), SMS: text.SMS(""), Speech: text.Speech(), Problems: append([]string{}, problems...),
		Links: each(summary.AlertLinks(alert.Content), func(link summary.Link) MessageLink { return MessageLink(link) }),
	}, nil
}
