package projections

import (
	"cmp"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Alert is one episode of an alert. The live state and the read models fold it with the same code,
// and the read models store it in this JSON form.
type Alert struct {
	ID events.AlertID `json:"id"`
	events.Identity
	events.Content
	Severity events.Severity   `json:"severity"`
	State    events.AlertState `json:"state"`
	Count    int               `json:"count"`

	// Targets are the targets that the alert is assigned to.
	Targets        []events.Target `json:"targets,omitempty"`
	EscalatedTo    []events.Target `json:"escalated_to,omitempty"`
	Fallback       events.Target   `json:"fallback,omitzero"`
	UnknownTargets []string        `json:"unknown_targets,omitempty"`
	Subscribers    []events.UserID `json:"subscribers,omitempty"`
	// Escalation is nil for an alert without a policy.
	Escalation *Escalation `json:"escalation,omitempty"`
	// OnCall are the users whom the alert has reached through a schedule.
	OnCall []events.UserID `json:"on_call,omitempty"`
	Teamwork
	// Unroutable is why the alert reaches nobody, or empty if it reaches someone.
	Unroutable events.Reason `json:"unroutable,omitempty"`
	// Hold is why the alert's pages are held back, if they are. A resolved alert keeps its last hold.
	Hold events.Hold `json:"hold,omitzero"`
	events.Choice

	SLA    events.SLAID `json:"sla,omitempty"`
	Clocks []Clock      `json:"clocks,omitempty"`

	StartsAt time.Time `json:"starts_at,omitzero"`
	// LatestStart is the latest start that a resend has given, if that is after StartsAt.
	LatestStart       time.Time       `json:"latest_start,omitzero"`
	Lease             events.Duration `json:"lease,omitempty"`
	AcknowledgedUntil time.Time       `json:"acknowledged_until,omitzero"`
	Triggered         Act             `json:"triggered"`
	Acknowledged      Act             `json:"acknowledged,omitzero"`
	// FirstAcknowledgedAt stays when the alert becomes triggered again.
	FirstAcknowledgedAt time.Time `json:"first_acknowledged_at,omitzero"`
	Resolved            Act       `json:"resolved,omitzero"`
}

// Act says who did something, and when.
type Act struct {
	At time.Time    `json:"at"`
	By events.Actor `json:"by"`
}

// AllTargets returns every target that the alert has gone to, each once.
func (a *Alert) AllTargets() []events.Target {
	if a.Fallback == (events.Target{}) {
		return a.OwnTargets()
	}
	return union(a.OwnTargets(), a.Fallback)
}

// references returns the alert's targets and its policy.
func (a *Alert) references() []events.Target { return WithPolicy(a.AllTargets(), a.Policy()) }

// Held reports whether the alert's pages are held back.
func (a *Alert) Held() bool { return a.Hold.Reason != "" }

// OwnTargets is like AllTargets, without the account's fallback.
func (a *Alert) OwnTargets() []events.Target {
	targets := union(union(a.AssignedTargets(), a.EscalatedTo...), a.Responders...)
	if a.Assignee != "" {
		return union(targets, a.Assignee.Target())
	}
	return targets
}

// AssignedTargets returns the alert's targets, plus the targets of the steps that it has taken.
func (a *Alert) AssignedTargets() []events.Target {
	if a.Escalation == nil {
		return a.Targets
	}
	return union(a.Targets, a.Escalation.Targets...)
}

// With returns the alert after one of its events, or the alert itself if the event does not change it.
// The alert is nil before its first event.
func (a *Alert) With(e events.Event) *Alert {
	if data, ok := e.Data.(events.AlertTriggered); ok {
		return &Alert{
			ID: data.Alert, Identity: data.Identity, Content: data.Content, Severity: data.Severity,
			State: events.StateTriggered, Count: 1, Targets: data.Targets, UnknownTargets: data.UnknownTargets,
			Choice: data.Choice, StartsAt: data.StartsAt, Lease: data.Lease, Triggered: Act{e.Time, e.Actor},
		}
	}
	if a == nil {
		return nil
	}
	next := *a
	if next.foldLifecycle(e) || next.foldRouting(e) || next.foldSLA(e) || next.foldEscalation(e) || next.foldTeamwork(e) {
		return &next
	}
	return a
}

func (a *Alert) foldLifecycle(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.AlertRepeated:
		a.Count++
		if !data.StartsAt.IsZero() {
			a.StartsAt = data.StartsAt
		}
	case events.AlertUpdated:
		a.Content = data.Content
		a.LatestStart = cmp.Or(data.LatestStart, a.LatestStart)
	case events.AlertSeverityRaised:
		a.Severity = data.Severity
		a.Targets = data.Targets
		a.UnknownTargets = data.UnknownTargets
		a.Choice = data.Choice
		a.retrigger()
	case events.AlertAcknowledged:
		a.State = events.StateAcknowledged
		a.Acknowledged = Act{e.Time, e.Actor}
		a.AcknowledgedUntil = data.Until
		if data.By != "" {
			a.Acknowledged.By = events.Actor{Type: events.ActorUser, ID: string(data.By)}
		}
		a.FirstAcknowledgedAt = cmp.Or(a.FirstAcknowledgedAt, e.Time)
		a.Called = nil
		a.endClocks(ClockMet, events.ClockAcknowledge)
	case events.AlertUnacknowledged:
		a.retrigger()
	case events.AlertResolved:
		a.State = events.StateResolved
		a.Resolved = Act{e.Time, e.Actor}
		a.AcknowledgedUntil = time.Time{}
		a.Snoozed = false
		a.endClocks(ClockMet, events.ClockAcknowledge, events.ClockResolve)
	default:
		return false
	}
	return true
}

func (a *Alert) retrigger() {
	a.State = events.StateTriggered
	a.Acknowledged = Act{}
	a.AcknowledgedUntil = time.Time{}
	a.Snoozed = false
	a.changeEscalation(func(e *Escalation) { e.Confirmed = nil })
}

func (a *Alert) foldRouting(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.AlertAssigned:
		a.Targets = data.Targets
		a.Assignee = ""
		a.changeEscalation(func(e *Escalation) {
			e.Targets, e.Current = nil, nil
			e.RequireAll = false
			e.Confirmed = nil
		})
	case events.AlertRepointed:
		a.Targets = Replaced(a.Targets, data.From, data.To)
		a.EscalatedTo = Replaced(a.EscalatedTo, data.From, data.To)
		a.Fallback = Repointed(a.Fallback, data.From, data.To)
		a.Responders = Replaced(a.Responders, data.From, data.To)
		a.Called = Replaced(a.Called, data.From, data.To)
		if string(a.Assignee) == data.From.ID {
			a.Assignee = ""
			a.Responders = union(a.Responders, data.To)
		}
		a.changeEscalation(func(e *Escalation) {
			e.Targets = Replaced(e.Targets, data.From, data.To)
			e.Current = Replaced(e.Current, data.From, data.To)
		})
	case events.OnCallReached:
		a.OnCall = union(a.OnCall, data.User)
	case events.AlertSubscribed:
		a.Subscribers = union(a.Subscribers, data.User)
	case events.AlertUnsubscribed:
		a.Subscribers = without(a.Subscribers, func(user events.UserID) bool { return user == data.User })
	case events.AlertUnroutable:
		a.Unroutable = data.Reason
	case events.AlertRoutable:
		a.Unroutable = ""
	case events.AlertHeld:
		a.Hold = data.Hold
		a.Called = nil
	case events.AlertReleased:
		a.Hold = events.Hold{}
	case events.AlertFellBack:
		a.Fallback = data.Target
	default:
		return false
	}
	return true
}
