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
	// TeamPolicies are the targeted teams that are paged through their own policies.
	TeamPolicies []events.TeamPolicy `json:"team_policies,omitempty"`
	// TeamEscalations has an escalation for each of those policies, unless it is the alert's own policy.
	TeamEscalations []*Escalation `json:"team_escalations,omitempty"`
	// OnCall are the users whom the alert has reached through a schedule.
	OnCall []events.UserID `json:"on_call,omitempty"`
	Teamwork
	// Saved has the values that automations took from replies, oldest first.
	Saved []events.SavedValue `json:"saved,omitempty"`
	// Unroutable is why the alert reaches nobody, or empty if it reaches someone.
	Unroutable events.Reason `json:"unroutable,omitempty"`
	// Hold is why the alert's pages are held back, if they are. A resolved alert keeps its last hold.
	Hold events.Hold `json:"hold,omitzero"`
	// HeldTargets are the targets and policies whose pages wait for a calendar, while the others are paged.
	HeldTargets []events.Target `json:"held_targets,omitempty"`
	// RaisedAt is when the severity last rose, and so when the routes were last tried.
	RaisedAt time.Time `json:"raised_at,omitzero"`
	// Resolving is set while the producer's resolution has yet to take effect, and stays once it has.
	Resolving Resolving `json:"resolving,omitzero"`
	// RefiredAt is when a deferred resolution was last cancelled.
	RefiredAt time.Time `json:"refired_at,omitzero"`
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

// Resolving is a producer's resolution that takes effect later.
type Resolving struct {
	Act
	Until  time.Time `json:"until"`
	Lapsed bool      `json:"lapsed,omitempty"`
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

// references returns the alert's targets, its policies and the teams that get a copy.
func (a *Alert) references() []events.Target {
	references := WithPolicy(a.AllTargets(), a.Policy())
	for _, followed := range a.TeamPolicies {
		references = union(references, followed.Policy.Target())
	}
	return union(references, TeamTargets(a.Notify)...)
}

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
	targets := a.Targets
	for _, escalation := range a.Escalations() {
		targets = union(targets, escalation.Targets...)
	}
	return targets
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
	if next.foldLifecycle(e) || next.foldRouting(e) || next.foldSLA(e) || next.foldEscalation(e) || next.foldTeamwork(e) || next.foldSaved(e) {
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
		a.RaisedAt = e.Time
		a.retrigger()
	case events.ResolutionDeferred:
		a.Resolving = Resolving{Act{e.Time, e.Actor}, data.Until, data.Lapsed}
	case events.AlertRefired:
		a.Count++
		a.Resolving, a.RefiredAt = Resolving{}, e.Time
		a.StartsAt = cmp.Or(data.StartsAt, a.StartsAt)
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
		// A deadline only carries out the producer's resolution.
		if e.Actor.Type == events.ActorSystem && !a.Resolving.Until.IsZero() {
			a.Resolved.By = a.Resolving.By
		}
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
	a.ShadowsAcknowledged = nil
	a.changeEscalations(func(e *Escalation) { e.Confirmed = nil })
}

func (a *Alert) foldRouting(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.AlertAssigned:
		a.Targets = data.Targets
		a.Assignee = ""
		a.CalendarHolds, a.PageAfter = data.CalendarHolds, 0
		a.changeEscalation("", func(e *Escalation) {
			e.Targets, e.Current = nil, nil
			e.RequireAll = false
			e.Confirmed = nil
		})
	case events.AlertRepointed:
		a.repoint(data.From, data.To)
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
	case events.TargetsHeld:
		a.HeldTargets = data.Targets
	case events.CalendarHoldsChanged:
		a.CalendarHolds = data.Holds
	case events.AlertFellBack:
		a.Fallback = data.Target
	default:
		return false
	}
	return true
}

func (a *Alert) repoint(from, to events.Target) {
	a.Targets = Replaced(a.Targets, from, to)
	a.EscalatedTo = Replaced(a.EscalatedTo, from, to)
	a.Fallback = Repointed(a.Fallback, from, to)
	a.Responders = Replaced(a.Responders, from, to)
	a.Called = Replaced(a.Called, from, to)
	if string(a.Assignee) == from.ID {
		a.Assignee = ""
		a.Responders = union(a.Responders, to)
	}
	a.changeEscalations(func(e *Escalation) {
		e.Targets = Replaced(e.Targets, from, to)
		e.Current = Replaced(e.Current, from, to)
	})
	a.HeldTargets = Replaced(a.HeldTargets, from, to)
	a.CalendarHolds = changed(a.CalendarHolds, func(hold *events.CalendarHold) { hold.Targets = Replaced(hold.Targets, from, to) })
	a.Notify = ReplacedTeams(a.Notify, from, to)
}
