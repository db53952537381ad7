package messages

import (
	"encoding/json"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/webhook"
	"github.com/muster-oncall/muster/projections"
)

// These are the limits of an alert's own summary and details.
const maxTitleLength, maxBodyBytes = 1024, 32 << 10

// render fills in a source's templates. The title or the body is empty if its template fails, and problems then says why.
func render(templates events.MessageTemplates, alert notifier.Alert) (title, body string, problems []string) {
	if templates == (events.MessageTemplates{}) {
		return "", "", nil
	}
	data, _ := json.Marshal(webhook.NewAlert(alert)) // It has only texts and times.
	document := fieldpath.NewDocument(data)
	fill := func(part, written string) string {
		template, err := fieldpath.ParseText(written, summary.TemplateFields())
		var text string
		if err == nil {
			text, err = template.Render(document, nil)
		}
		if err != nil {
			problems = append(problems, "The "+part+" has the default wording, because "+err.Error()+".")
			return ""
		}
		return strings.TrimSpace(text)
	}
	title = summary.Runes.Cut(fill("title", templates.Title), maxTitleLength)
	body = summary.JSONBytes.Cut(fill("body", templates.Body), maxBodyBytes)
	return title, body, problems
}

func templatesOf(state *projections.State, alert *projections.Alert) events.MessageTemplates {
	if source := state.Sources.Get(alert.Source); source != nil {
		return source.Message
	}
	return events.MessageTemplates{}
}

// Preview returns the page that an alert would be for a user, and why a template would not be used.
// With nil templates it uses those of the alert's source.
func (c Composer) Preview(
	state *projections.State, alert *projections.Alert, user events.UserID, templates *events.MessageTemplates,
) (message notifier.Message, problems []string) {
	if templates == nil {
		templates = new(templatesOf(state, alert))
	}
	described := c.describe(state, alert, events.Holder{User: user})
	// A real link would let a token that may only read acknowledge the alert.
	described.State, described.AckURL = events.StateTriggered, c.Links.Public(links.AckPath+"...")
	described.Title, described.Body, problems = render(*templates, described)
	return notifier.Message{Type: events.MessagePage, Alerts: []notifier.Alert{described}}, problems
}
