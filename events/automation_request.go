package events

import "time"

// AutomationRequestID identifies one HTTP request of an automation, over all its attempts.
type AutomationRequestID string

// Why an automation's request was not sent.
const (
	ReasonAutomationDeleted  Reason = "automation_deleted"
	ReasonAutomationDisabled Reason = "automation_disabled"
	// ReasonMissingValue means that the request needs a value that the alert lacks, or that its reply lacks a value to save.
	ReasonMissingValue Reason = "missing_value"
	ReasonAlreadySaved Reason = "already_saved"
	ReasonQueueFull    Reason = "queue_full"
	// ReasonLoop means that the automation's requests were causing the events that it runs on.
	ReasonLoop Reason = "loop"
)

// AutomationRequestRef is the part that all of a request's events share.
type AutomationRequestRef struct {
	Alert      AlertID             `json:"alert"`
	Automation AutomationID        `json:"automation"`
	Request    AutomationRequestID `json:"request"`
}

// AlertID returns the alert that the request is about.
func (r AutomationRequestRef) AlertID() AlertID { return r.Alert }

// RequestRef returns the reference itself.
func (r AutomationRequestRef) RequestRef() AutomationRequestRef { return r }

// AboutAutomationRequest is a payload that belongs to one request's history.
type AboutAutomationRequest interface {
	AboutAlert
	RequestRef() AutomationRequestRef
}

// AutomationTrigger is the event that a request is about, with the alert's state and severity after it.
type AutomationTrigger struct {
	Type     Type       `json:"type"`
	Actor    Actor      `json:"actor"`
	Comment  CommentID  `json:"comment,omitempty"`
	State    AlertState `json:"state"`
	Severity Severity   `json:"severity"`
}

// SavedValue is a value that an automation took from a reply.
type SavedValue struct {
	Automation AutomationID `json:"automation"`
	Name       string       `json:"name"`
	Value      string       `json:"value"`
}

// RecalledAlert is what a request needs of a resolved alert that the live state has forgotten.
type RecalledAlert struct {
	Identity
	Content
	TriggeredAt time.Time `json:"triggered_at"`
	// Audience has the targets and policies whose teams may see the alert.
	Audience []Target     `json:"audience,omitempty"`
	Saved    []SavedValue `json:"saved,omitempty"`
	// Comment is the text of the trigger's comment.
	Comment string `json:"comment,omitempty"`
}

// AutomationRequestQueued is the intent to send a request. It waits for the alert's earlier requests.
type AutomationRequestQueued struct {
	AutomationRequestRef
	Trigger  AutomationTrigger `json:"trigger"`
	Recalled *RecalledAlert    `json:"recalled,omitempty"`
}

// AutomationRequestSucceeded records that the receiver accepted a request.
type AutomationRequestSucceeded struct {
	AutomationRequestRef
	Saved map[string]string `json:"saved,omitempty"`
	// Unsaved names the values that the reply did not supply.
	Unsaved []string `json:"unsaved,omitempty"`
}

// AutomationRequestDeferred records a failed attempt that will be retried.
type AutomationRequestDeferred struct {
	AutomationRequestRef
	Reason  Reason    `json:"reason"`
	Detail  string    `json:"detail,omitempty"`
	RetryAt time.Time `json:"retry_at"`
}

// AutomationRequestFailed ends a request that should have been accepted, and was not.
type AutomationRequestFailed struct {
	AutomationRequestRef
	Reason Reason `json:"reason"`
	Detail string `json:"detail,omitempty"`
}

// AutomationRequestSkipped ends a request that is no longer wanted, or does not apply to its alert.
type AutomationRequestSkipped AutomationRequestFailed

func (AutomationRequestQueued) EventType() Type    { return "automation.request_queued" }
func (AutomationRequestSucceeded) EventType() Type { return "automation.request_succeeded" }
func (AutomationRequestDeferred) EventType() Type  { return "automation.request_deferred" }
func (AutomationRequestFailed) EventType() Type    { return "automation.request_failed" }
func (AutomationRequestSkipped) EventType() Type   { return "automation.request_skipped" }
