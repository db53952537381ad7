package projections

import (
	"maps"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// AutomationRequests has the automations' pending requests. They are not deliveries: they reach nobody, and have limits of their own.
type AutomationRequests struct {
	// ByAlert has each alert's requests in order. Only the first may be attempted.
	ByAlert Table[events.AlertID, []AutomationRequest]
	// Counts has the number of requests of each automation, and Total their sum.
	Counts Table[events.AutomationID, int]
	Total  int
}

// AutomationRequest is a request that has not ended.
type AutomationRequest struct {
	events.AutomationRequestRef
	Trigger events.AutomationTrigger
	// Recalled replaces an alert that the state had forgotten when the request was queued.
	Recalled *Alert `json:",omitempty"`
	QueuedAt time.Time
	Attempts int `json:",omitempty"`
	// Due and FailingSince are as in Delivery.
	Due          time.Time
	FailingSince time.Time `json:",omitzero"`
}

// Next returns the request of an alert whose turn it is.
func (r *AutomationRequests) Next(alert events.AlertID) (AutomationRequest, bool) {
	if queue := r.ByAlert.Get(alert); len(queue) > 0 {
		return queue[0], true
	}
	return AutomationRequest{}, false
}

// Recall returns what a request needs of the alert, and of one of its comments, once the state has forgotten it.
func (a *Alert) Recall(id events.CommentID) *events.RecalledAlert {
	comment, _ := a.Comment(id)
	return &events.RecalledAlert{
		Identity: a.Identity, Content: a.Content, TriggeredAt: a.Triggered.At, Audience: a.references(), Saved: a.Saved, Comment: comment.Text,
	}
}

func recalledAlert(queued events.AutomationRequestQueued) *Alert {
	from := queued.Recalled
	if from == nil {
		return nil
	}
	return &Alert{
		ID: queued.Alert, Identity: from.Identity, Content: from.Content, Triggered: Act{At: from.TriggeredAt}, Targets: from.Audience, Saved: from.Saved,
		Teamwork: Teamwork{Comments: []Comment{{ID: queued.Trigger.Comment, Text: from.Comment}}},
	}
}

// foldSaved keeps the values in the order that they were saved.
func (a *Alert) foldSaved(e events.Event) bool {
	data, _ := e.Data.(events.AutomationRequestSucceeded)
	for _, name := range slices.Sorted(maps.Keys(data.Saved)) {
		others := without(a.Saved, func(old events.SavedValue) bool { return old.Automation == data.Automation && old.Name == name })
		a.Saved = with(others, events.SavedValue{Automation: data.Automation, Name: name, Value: data.Saved[name]})
	}
	return len(data.Saved) > 0
}

// applyToRequests applies any event of an alert to that alert's pending requests.
func (s *State) applyToRequests(e events.Event, alert events.AlertID) {
	queue := s.AutomationRequests.ByAlert.Get(alert)
	switch data := e.Data.(type) {
	case events.AutomationRequestQueued:
		if data.Recalled == nil && !s.Alerts.Has(alert) {
			return
		}
		queue = with(queue, AutomationRequest{
			AutomationRequestRef: data.AutomationRequestRef, Trigger: data.Trigger, Recalled: recalledAlert(data), QueuedAt: e.Time, Due: e.Time,
		})
		s.countRequests(data.Automation, 1)
	case events.AboutAutomationRequest:
		if len(queue) == 0 || queue[0].AutomationRequestRef != data.RequestRef() {
			return
		}
		queue = s.afterAttempt(e, queue)
	default:
		if len(queue) == 0 || s.Alerts.Has(alert) {
			return
		}
	}
	if len(queue) == 0 {
		s.AutomationRequests.ByAlert.remove(s.gen, alert)
		s.endWait(e, alert)
		return
	}
	if !s.Alerts.Has(alert) {
		queue = changed(queue, func(r *AutomationRequest) { r.Recalled = r.Recalled.With(e) })
	}
	s.AutomationRequests.ByAlert.put(s.gen, alert, queue)
}

// afterAttempt returns a queue after an outcome of its first request.
func (s *State) afterAttempt(e events.Event, queue []AutomationRequest) []AutomationRequest {
	deferred, retried := e.Data.(events.AutomationRequestDeferred)
	if !retried {
		s.countRequests(queue[0].Automation, -1)
		return queue[1:]
	}
	queue = slices.Clone(queue)
	request := &queue[0]
	request.Attempts++
	request.Due = deferred.RetryAt
	if request.FailingSince.IsZero() {
		request.FailingSince = e.Time
	}
	return queue
}

func (s *State) countRequests(automation events.AutomationID, change int) {
	requests := &s.AutomationRequests
	requests.Total += change
	if count := requests.Counts.Get(automation) + change; count > 0 {
		requests.Counts.put(s.gen, automation, count)
	} else {
		requests.Counts.remove(s.gen, automation)
	}
}
