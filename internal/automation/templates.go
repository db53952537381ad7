// Package automation builds and sends the HTTP requests of automations, and stops those that loop. Routing decides which requests there are.
package automation

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
)

// A template has these fields besides the alert's.
const (
	titleField = "title"
	eventField = "event"
	savedField = "saved"
)

var (
	// eventMembers are the JSON names of templateEvent.
	eventMembers = []string{"type", "time", "actor", "comment"}
	// untilPath matches a URL up to the end of its host and port.
	untilPath = regexp.MustCompile(`^[^/?#]*(//)?[^/?#]*`)
	// unescapeHTML undoes what Go's JSON encoder does to a body on its way here. It passes over escaped backslashes.
	unescapeHTML = strings.NewReplacer(`\\`, `\\`, `\u003c`, "<", `\u003e`, ">", `\u0026`, "&")
)

// Triggers lists the types of event that an automation can run on. The first is the default.
func Triggers() (types []events.Type) {
	for _, payload := range []events.Payload{
		events.AlertTriggered{}, events.AlertAcknowledged{}, events.AlertUnacknowledged{}, events.AlertResolved{},
		events.CommentAdded{}, events.CommentEdited{}, events.AlertUpdated{}, events.AlertSeverityRaised{},
		events.AlertAssigned{}, events.AlertTaken{}, events.AlertSnoozed{}, events.RespondersAdded{},
		events.AlertHeld{}, events.AlertReleased{}, events.AlertUnroutable{}, events.AlertFellBack{},
		events.EscalationStepped{}, events.SLAWarned{}, events.SLABreached{}, events.SLAEscalated{},
	} {
		types = append(types, payload.EventType())
	}
	return types
}

// Methods lists the HTTP methods that an automation can use. The first is the default.
func Methods() []string {
	return []string{http.MethodPost, http.MethodPut, http.MethodPatch, http.MethodDelete}
}

// HeaderName returns the name of a header as it is stored.
func HeaderName(given string) string { return http.CanonicalHeaderKey(strings.TrimSpace(given)) }

func templateFields() []string {
	return append(summary.TemplateFields(), titleField, eventField, savedField)
}

// CheckURL checks the template of a URL, and returns its scheme, host and port. An error does not repeat the URL.
func CheckURL(text string) (origin string, _ error) {
	template, err := fieldpath.ParseText(text, templateFields())
	if err != nil {
		return "", err
	}
	// Otherwise an alert or a reply could choose who receives the headers.
	if strings.Contains(untilPath.FindString(text), "{{") {
		return "", errors.New("must spell out its scheme and host; a placeholder can only be in the path or the query")
	}
	// The values are missing on purpose: the text between them must make a URL.
	bare, _ := template.Render(fieldpath.NewDocument([]byte("{}")), escapeInURL)
	parsed, err := address.URL(bare)
	switch {
	case err != nil:
		return "", err
	case parsed.User != nil:
		return "", errors.New("has a user or a password in it; put them in an Authorization header")
	case strings.ContainsAny(bare, " #"):
		return "", errors.New("has a space or a # in it; write %20 or %23")
	}
	return parsed.Scheme + "://" + parsed.Host, checkMembers(template.Uses())
}

// ReadBody checks the template of a body, and returns the form in which it is stored. The template is given as a JSON
// value, or as a string that holds the JSON's text. The result is empty for null and for an empty text.
func ReadBody(given json.RawMessage) (string, error) {
	var text string
	if json.Unmarshal(given, &text) != nil {
		text = string(given)
	}
	text = events.Clean(strings.TrimPrefix(text, "\ufeff"))
	if strings.TrimSpace(text) == "" {
		return "", nil
	}
	template, err := fieldpath.ParseJSON(text, templateFields())
	if err != nil {
		return "", err
	}
	var compact bytes.Buffer
	_ = json.Compact(&compact, []byte(text)) // ParseJSON has checked it.
	if first := compact.Bytes()[0]; first != '{' && first != '[' {
		return "", errors.New("must be a JSON object or a list")
	}
	return unescapeHTML.Replace(compact.String()), checkMembers(template.Uses())
}

// Indent returns a body as people read it.
func Indent(body []byte) string {
	var indented bytes.Buffer
	if json.Indent(&indented, body, "", "  ") != nil {
		return string(body)
	}
	return unescapeHTML.Replace(indented.String())
}

func checkMembers(uses []fieldpath.Use) error {
	for _, use := range uses {
		if member, ok := memberOf(eventField, use.Path); ok && !slices.Contains(eventMembers, member) {
			return fmt.Errorf("has event.%.40s, and an event has only %s", member, strings.Join(eventMembers, ", "))
		}
	}
	return nil
}

// memberOf returns the second step of a path that starts with the field. Paths ignore case.
func memberOf(field string, path fieldpath.Path) (string, bool) {
	if len(path) < 2 || !strings.EqualFold(path[0], field) {
		return "", false
	}
	return strings.ToLower(path[1]), true
}

// templates are an automation's URL and body, parsed.
type templates struct {
	url  fieldpath.Template
	body fieldpath.JSONTemplate
}

func parseTemplates(url, body string) (t templates, err error) {
	t.url, err = fieldpath.ParseText(url, templateFields())
	if err == nil && body != "" {
		t.body, err = fieldpath.ParseJSON(body, templateFields())
	}
	return t, err
}

func (t templates) neededValues() (names []string) {
	for _, use := range append(t.url.Uses(), t.body.Uses()...) {
		if name, ok := memberOf(savedField, use.Path); ok && !use.Optional && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	return names
}

// NeededValues names the saved values without which a request with this URL and this body is skipped.
func NeededValues(url, body string) []string {
	t, _ := parseTemplates(url, body) // They were checked when they were saved.
	return t.neededValues()
}
