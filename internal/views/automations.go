package views

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/address"
	"github.com/muster-oncall/muster/projections"
)

// Automation sends an HTTP request on some events of some alerts.
type Automation struct {
	ID          events.AutomationID `json:"id"`
	Slug        string              `json:"slug"`
	Name        string              `json:"name"`
	Description string              `json:"description"`
	Disabled    bool                `json:"disabled"`
	Once        bool                `json:"once"`
	On          []events.Type       `json:"on"`
	Sources     []Ref               `json:"sources" doc:"If empty, any source"`
	Matchers    []string            `json:"matchers"`
	Method      string              `json:"method"`
	URL         string              `json:"url,omitempty" doc:"Only for those who may change the automation, and not for a past time"`
	Origin      string              `json:"origin" doc:"The scheme, host and port of its URL"`
	Headers     map[string]string   `json:"headers" doc:"Every value is empty, which in a patch keeps the stored value"`
	Body        json.RawMessage     `json:"body,omitempty"`
	Save        map[string]string   `json:"save"`
	Pending     int                 `json:"pending_requests"`
	Failure     *AutomationFailure  `json:"failure" doc:"Set from a failed request until the next success"`
	Ownership
	Times
}

// AutomationFailure says why an automation's requests fail.
type AutomationFailure struct {
	Since  time.Time     `json:"since"`
	Reason events.Reason `json:"reason"`
	Detail string        `json:"detail"`
}

// Automation describes an automation.
func (v For) Automation(a *projections.Automation) Automation {
	view := Automation{
		ID: a.ID, Slug: a.Slug, Name: a.Name, Description: a.Description, Disabled: a.Disabled, Once: a.Once, On: a.On,
		Sources: each(a.Sources, func(id events.SourceID) Ref { return *v.SourceRef(id) }), Matchers: each(a.Matchers, events.Matcher.String),
		Method: a.Method, Origin: a.Origin, Headers: map[string]string{}, Body: json.RawMessage(a.Body), Save: orEmpty(a.Save),
		Pending: v.State.AutomationRequests.Counts.Get(a.ID), Ownership: v.Ownership(events.ResourceID(a.ID)), Times: times(a.Entry),
	}
	if v.Access.RequireEditsAutomation(a) == nil {
		view.URL = v.decrypt(a.URL)
	}
	for name := range a.Headers {
		view.Headers[name] = ""
	}
	if failure := a.Failure; failure.Reason != "" {
		view.Failure = &AutomationFailure{failure.At, failure.Reason, failure.Detail}
	}
	return view
}

// AutomationRequest is the request that an automation makes for an alert.
type AutomationRequest struct {
	AlertID events.AlertID    `json:"alert_id"`
	Event   events.Type       `json:"event"`
	NotSent string            `json:"not_sent,omitempty" doc:"Why this event would cause no request"`
	Method  string            `json:"method"`
	URL     string            `json:"url,omitempty" doc:"Empty if the request cannot be built"`
	Headers map[string]string `json:"headers" doc:"The values of the automation's own headers are empty"`
	Body    json.RawMessage   `json:"body,omitempty"`
}

// AutomationRequest builds a request as it would be sent now.
func (v For) AutomationRequest(trial commands.Trial) AutomationRequest {
	view := AutomationRequest{
		AlertID: trial.Alert.ID, Event: trial.Trigger.Type, NotSent: trial.WhyNot(v.State), Method: trial.Automation.Method, Headers: map[string]string{},
	}
	request := projections.AutomationRequest{Trigger: trial.Trigger, QueuedAt: v.At}
	request.Automation = trial.Automation.ID
	built, err := automation.Composer{Vault: v.Vault, Links: v.Links}.Compose(v.State, request, trial.Alert)
	if err != nil {
		view.NotSent = cmp.Or(view.NotSent, err.Error())
		return view
	}
	view.URL, view.Body = built.URL, built.Body
	view.Headers["Content-Type"] = built.Header.Get("Content-Type")
	for name := range trial.Automation.Headers {
		view.Headers[name] = ""
	}
	return view
}

// SavedValue is a value that an automation took from a reply.
type SavedValue struct {
	Name       string `json:"name"`
	Value      string `json:"value"`
	Link       bool   `json:"link" doc:"Whether the value is an HTTP URL"`
	Automation Ref    `json:"automation"`
}

func (v For) savedValues(alert *projections.Alert) (values []SavedValue) {
	for _, saved := range alert.Saved {
		if v.seesResultsOf(saved.Automation) {
			_, err := address.URL(saved.Value)
			values = append(values, SavedValue{saved.Name, saved.Value, err == nil, v.automationRef(saved.Automation)})
		}
	}
	return values
}

// seesResultsOf reports whether a reader of an alert may know what an automation did for it. Only a private automation is hidden.
func (v For) seesResultsOf(id events.AutomationID) bool {
	return !v.State.PrivateResource(events.ResourceID(id)) || !v.automationRef(id).Hidden()
}

func (v For) automationRef(id events.AutomationID) Ref {
	// The read models can be a moment ahead of the reader's state.
	if found := v.State.Resource(events.ResourceID(id)); found != nil {
		return v.Resource(found)
	}
	return hidden(string(events.KindAutomation))
}

// requestText is the timeline's sentence for an event of an automation's request.
func (v For) requestText(e events.Event, actor string) string {
	about, ok := e.Data.(events.AboutAutomationRequest)
	if !ok {
		return ""
	}
	id := about.RequestRef().Automation
	text := "a request of an automation"
	if ref := v.automationRef(id); ref.Deleted {
		text = "a request of a deleted automation"
	} else if !ref.Hidden() {
		text = "a request of the automation " + ref.Name
	}
	var detail string
	switch data := e.Data.(type) {
	case events.AutomationRequestQueued:
		text, detail = text+" was queued", "on "+string(data.Trigger.Type)
		if e.Actor.Type == events.ActorUser {
			text += " by " + actor
		}
	case events.AutomationRequestSucceeded:
		text, detail = text+" was accepted", savedText(data)
	case events.AutomationRequestDeferred:
		text, detail = text+" failed, and will be retried at "+v.When(data.RetryAt), data.Detail
	case events.AutomationRequestFailed:
		text, detail = text+" failed", data.Detail
	case events.AutomationRequestSkipped:
		text, detail = text+" was not sent", data.Detail
	}
	if detail == "" || !v.seesResultsOf(id) {
		return text
	}
	return text + " (" + detail + ")"
}

func savedText(success events.AutomationRequestSucceeded) string {
	var parts []string
	for _, name := range slices.Sorted(maps.Keys(success.Saved)) {
		parts = append(parts, "saved "+name+": "+success.Saved[name])
	}
	if len(success.Unsaved) > 0 {
		parts = append(parts, "the reply has no usable value for "+strings.Join(success.Unsaved, ", "))
	}
	return strings.Join(parts, "; ")
}
