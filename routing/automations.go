package routing

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Pending requests keep their alerts in memory, so they are limited. They do not count against PendingLimit.
const (
	maxAlertRequests      = 500
	maxAutomationRequests = 10_000
	maxAccountRequests    = 50_000
	// After this many failed attempts at a request, the automation counts as failing.
	attemptsToFailAutomation = 3
)

// RunAutomations queues a request for each automation that an event of the alert triggers. The alert need not be in the state.
func (r Router) RunAutomations(e events.Event, alert *projections.Alert) {
	var saving, others []events.AutomationID
	for automation := range r.state().Automations.After("") {
		switch {
		case automation.Disabled || !slices.Contains(automation.On, e.Type) || !automation.Matches(alert):
		case !authz.AutomationSeesAlert(r.state(), automation.ID, alert):
		case len(automation.Save) > 0:
			saving = append(saving, automation.ID)
		default:
			others = append(others, automation.ID)
		}
	}
	trigger := events.AutomationTrigger{Type: e.Type, Actor: e.Actor, State: alert.State, Severity: alert.Severity}
	switch data := e.Data.(type) {
	case events.CommentAdded:
		trigger.Comment = data.Comment
	case events.CommentEdited:
		trigger.Comment = data.Comment
	}
	// Those that save values go first, since the others may need the values.
	for _, id := range append(saving, others...) {
		r.draft.Following(e.ID, func() { r.QueueRequest(id, alert, trigger) })
	}
}

// QueueRequest queues one request of an automation. If there is no room, it records a failure instead, and reports false.
func (r Router) QueueRequest(id events.AutomationID, alert *projections.Alert, trigger events.AutomationTrigger) bool {
	ref := events.AutomationRequestRef{Alert: alert.ID, Automation: id, Request: events.AutomationRequestID(r.draft.NewID())}
	if detail := r.whyNoRoom(ref); detail != "" {
		r.failRequest(ref, events.ReasonQueueFull, detail)
		return false
	}
	queued := events.AutomationRequestQueued{AutomationRequestRef: ref, Trigger: trigger}
	if !r.state().Alerts.Has(alert.ID) {
		queued.Recalled = alert.Recall(trigger.Comment)
	}
	r.emit(queued)
	return true
}

func (r Router) whyNoRoom(ref events.AutomationRequestRef) string {
	const format = "the %s has reached its limit of %d pending requests"
	pending := &r.state().AutomationRequests
	switch {
	case len(pending.ByAlert.Get(ref.Alert)) >= maxAlertRequests:
		return fmt.Sprintf(format, "alert", maxAlertRequests)
	case pending.Counts.Get(ref.Automation) >= maxAutomationRequests:
		return fmt.Sprintf(format, "automation", maxAutomationRequests)
	case pending.Total >= maxAccountRequests:
		return fmt.Sprintf(format, "account", maxAccountRequests)
	}
	return ""
}

// RequestOutcome is the result of one attempt at an automation's request.
type RequestOutcome struct {
	events.AutomationRequestRef
	// Attempt counts from one. It makes recording the same outcome twice harmless.
	Attempt int
	Result
	// Skipped means that the request was not sent, and that this is no fault of the automation. Failure has the reason.
	Skipped bool
	// Saved and Unsaved are as in [events.AutomationRequestSucceeded].
	Saved   map[string]string
	Unsaved []string
}

// RecordRequest commits the outcome of an attempt at an automation's request.
func (r Router) RecordRequest(outcome RequestOutcome) {
	ref, detail := outcome.AutomationRequestRef, events.Clean(outcome.Detail)
	request, _ := r.state().AutomationRequests.Next(ref.Alert)
	switch {
	case request.AutomationRequestRef != ref:
	case outcome.Failure == "":
		r.succeedRequest(request, outcome)
	case outcome.Attempt <= request.Attempts:
	case outcome.Skipped:
		r.emit(events.AutomationRequestSkipped{AutomationRequestRef: ref, Reason: outcome.Failure, Detail: detail})
	case outcome.Final:
		r.failRequest(ref, outcome.Failure, detail)
	default:
		retryAt, inTime := r.nextAttempt(request.Attempts, request.FailingSince, outcome.RetryAfter)
		if !inTime {
			r.failRequest(ref, events.ReasonGaveUp, detail)
			return
		}
		r.emit(events.AutomationRequestDeferred{AutomationRequestRef: ref, Reason: outcome.Failure, Detail: detail, RetryAt: retryAt})
		if outcome.Attempt == attemptsToFailAutomation {
			r.markAutomationFailed(ref.Automation, outcome.Failure, detail)
		}
	}
}

func (r Router) succeedRequest(request projections.AutomationRequest, outcome RequestOutcome) {
	r.emit(events.AutomationRequestSucceeded{AutomationRequestRef: outcome.AutomationRequestRef, Saved: outcome.Saved, Unsaved: outcome.Unsaved})
	automation := r.state().Automations.Live(outcome.Automation)
	if len(outcome.Unsaved) > 0 {
		r.markAutomationFailed(outcome.Automation, events.ReasonMissingValue, "the reply has no usable value for "+strings.Join(outcome.Unsaved, ", "))
	} else if automation != nil && endsFailure(request, automation.Failure) {
		r.emit(events.AutomationRecovered{Automation: automation.ID})
	}
}

// endsFailure reports whether a request's success ends a failure. A loop and a full queue are made of requests that succeed, so only a later one does.
func endsFailure(request projections.AutomationRequest, failure projections.AutomationFailure) bool {
	if failure.Reason == events.ReasonLoop || failure.Reason == events.ReasonQueueFull {
		return request.QueuedAt.After(failure.At)
	}
	return failure.Reason != ""
}

func (r Router) failRequest(ref events.AutomationRequestRef, reason events.Reason, detail string) {
	r.emit(events.AutomationRequestFailed{AutomationRequestRef: ref, Reason: reason, Detail: detail})
	r.markAutomationFailed(ref.Automation, reason, detail)
}

func (r Router) markAutomationFailed(id events.AutomationID, reason events.Reason, detail string) {
	if automation := r.state().Automations.Live(id); automation != nil && automation.Failure.Reason != reason {
		r.emit(events.AutomationFailed{Automation: id, Reason: reason, Detail: detail})
	}
}
