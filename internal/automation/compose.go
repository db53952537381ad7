package automation

import (
	"cmp"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/notifier/webhook"
	"github.com/muster-oncall/muster/projections"
)

// Composer builds requests.
type Composer struct {
	Vault interface {
		Open(sealed events.Sealed) (string, error)
	}
	Links links.Links
}

// SkipError says why a request is not wanted, or does not apply to its alert. Its text holds no secret.
type SkipError struct {
	Reason events.Reason
	Detail string
}

func (e *SkipError) Error() string { return e.Detail }

// templateData is what a template reads, and the body of an automation that has none of its own.
type templateData struct {
	webhook.Alert
	// AckURL hides the alert's, since a request is for nobody who could acknowledge.
	AckURL string `json:"ack_url,omitempty"`
	// Title is always one line, since trackers refuse a title with a line break.
	Title string            `json:"title"`
	Event templateEvent     `json:"event"`
	Saved map[string]string `json:"saved"`
}

type templateEvent struct {
	Type    events.Type `json:"type"`
	Time    time.Time   `json:"time"`
	Actor   string      `json:"actor"`
	Comment string      `json:"comment,omitempty"`
}

// Next builds the next attempt at a pending request, from the committed state. An error other than a [*SkipError] fails the request.
func (c Composer) Next(state *projections.State, request projections.AutomationRequest) (*notifier.HTTPRequest, error) {
	switch automation := state.Automations.Live(request.Automation); {
	case automation == nil:
		return nil, &SkipError{events.ReasonAutomationDeleted, "it has been deleted"}
	case automation.Disabled:
		return nil, &SkipError{events.ReasonAutomationDisabled, "it has been disabled"}
	}
	return c.Compose(state, request, cmp.Or(state.Alerts.Get(request.Alert), request.Recalled))
}

// Compose builds a request about an alert, whether or not the request has been queued. Its errors are those of Next.
func (c Composer) Compose(state *projections.State, request projections.AutomationRequest, alert *projections.Alert) (*notifier.HTTPRequest, error) {
	automation := state.Automations.Get(request.Automation)
	if !authz.AutomationSeesAlert(state, automation.ID, alert) {
		return nil, &SkipError{events.ReasonNoAccess, "its owners may not see this alert"}
	}
	if automation.Done(alert) {
		return nil, &SkipError{events.ReasonAlreadySaved, "it runs once for an alert, and has already done so"}
	}
	data := c.templateData(state, request, alert)
	if request.Trigger.Comment != "" && data.Event.Comment == "" {
		return nil, &SkipError{events.ReasonOutdated, "the comment has been deleted"}
	}
	built, err := c.render(automation, data)
	if err != nil {
		return nil, err
	}
	built.Header = http.Header{"Content-Type": {"application/json"}, "Idempotency-Key": {string(request.Request)}}
	for name, sealed := range automation.Headers {
		value, err := c.Vault.Open(sealed)
		if err != nil {
			return nil, err
		}
		built.Header.Set(name, value)
	}
	return built, nil
}

func (c Composer) templateData(state *projections.State, request projections.AutomationRequest, alert *projections.Alert) templateData {
	trigger := request.Trigger
	comment, _ := alert.Comment(trigger.Comment)
	described := notifier.Alert{
		ID: alert.ID, Key: alert.Key, Content: alert.Content, Severity: trigger.Severity, State: trigger.State,
		Source: sourceName(state, request.Automation, alert.Source), TriggeredAt: alert.Triggered.At, URL: c.Links.Alert(alert.ID),
	}
	data := templateData{
		Alert: webhook.NewAlert(described),
		Event: templateEvent{Type: trigger.Type, Time: request.QueuedAt, Actor: actorName(state, request.Automation, trigger.Actor), Comment: comment.Text},
		Title: strings.Join(strings.Fields(summary.Line(described)), " "), Saved: map[string]string{},
	}
	for _, saved := range alert.Saved {
		if authz.AutomationReadsSaved(state, request.Automation, saved.Automation) {
			data.Saved[saved.Name] = saved.Value
		}
	}
	return data
}

func sourceName(state *projections.State, automation events.AutomationID, id events.SourceID) string {
	if source := state.Sources.Get(id); source != nil && authz.AutomationSeesSource(state, automation, id) {
		return source.Slug
	}
	return ""
}

func actorName(state *projections.State, automation events.AutomationID, actor events.Actor) string {
	const private = "(private)"
	switch actor.Type {
	case events.ActorSource:
		return cmp.Or(sourceName(state, automation, actor.Source()), private)
	case events.ActorUser:
		if !authz.AutomationSeesUser(state, automation, actor.User()) {
			return private
		}
		return state.Users.Get(actor.User()).Username
	default:
		return string(actor.Type)
	}
}

func (c Composer) render(automation *projections.Automation, data templateData) (*notifier.HTTPRequest, error) {
	urlTemplate, err := c.Vault.Open(automation.URL)
	if err != nil {
		return nil, err
	}
	t, err := parseTemplates(urlTemplate, automation.Body)
	if err != nil {
		return nil, err
	}
	for _, name := range t.neededValues() {
		if data.Saved[name] == "" {
			return nil, &SkipError{events.ReasonMissingValue, "saved." + name + " has no value"}
		}
	}
	encoded, _ := json.Marshal(data) // It has only text and times.
	document := fieldpath.NewDocument(encoded)
	built := &notifier.HTTPRequest{Method: automation.Method}
	built.URL, err = renderURL(t.url, document)
	switch {
	case err != nil:
		return nil, err
	case automation.Body != "":
		// A ticket with a gap is better than none, so a missing value stays empty.
		built.Body, err = t.body.Render(document)
		if errors.Is(err, fieldpath.ErrTooLong) {
			return nil, errors.New("the body would be over 256 KiB")
		}
	case automation.Method != http.MethodDelete:
		built.Body = encoded
	}
	return built, nil
}

// renderURL refuses a gap and a dot segment, since either would lead to another of the receiver's endpoints.
func renderURL(template fieldpath.Template, document *fieldpath.Document) (string, error) {
	text, err := template.Render(document, escapeInURL)
	if err != nil {
		return "", errors.New("in the URL, " + err.Error())
	}
	parsed, err := url.Parse(text)
	isDots := func(segment string) bool { return segment == "." || segment == ".." }
	if err != nil || slices.ContainsFunc(strings.Split(parsed.Path, "/"), isDots) {
		return "", errors.New("a value would change the URL's path")
	}
	return text, nil
}

// escapeInURL escapes a value for both a path and a query.
func escapeInURL(value string) string { return strings.ReplaceAll(url.QueryEscape(value), "+", "%20") }
