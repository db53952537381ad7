package projections

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// Escalation is where an alert stands in its policy.
type Escalation struct {
	Policy events.PolicyID `json:"policy"`
	Step   int             `json:"step"`
	Round  int             `json:"round"`
	// Targets are the targets of all the steps so far, and Current the targets of the latest step.
	Targets []events.Target `json:"targets,omitempty"`
	Current []events.Target `json:"current,omitempty"`
	// Tried are the users who have had their turn in this step.
	Tried []events.UserID `json:"tried,omitempty"`
	// Wait is the latest step's wait when the step was taken. NextAt counts only while the alert is Escalating.
	Wait   events.Duration `json:"wait,omitempty"`
	NextAt time.Time       `json:"next_at,omitzero"`
	// Waited means that a step of this round has timed out.
	Waited     bool            `json:"waited,omitempty"`
	RequireAll bool            `json:"require_all,omitempty"`
	Confirmed  []events.UserID `json:"confirmed,omitempty"`
	Ended      events.Reason   `json:"ended,omitempty"`
}

// Policy returns the alert's policy, if it has one.
func (a *Alert) Policy() events.PolicyID {
	if a.Escalation == nil || a.Escalation.Ended == events.ReasonReassigned {
		return ""
	}
	return a.Escalation.Policy
}

// Escalating reports whether the alert is moving through its policy's steps.
func (a *Alert) Escalating() bool {
	return a.Escalation != nil && a.Escalation.Ended == "" && a.State == events.StateTriggered && !a.Held()
}

// ConfirmedBy reports whether the user has acknowledged in a step that required everyone to.
func (a *Alert) ConfirmedBy(user events.UserID) bool {
	return a.Escalation != nil && slices.Contains(a.Escalation.Confirmed, user)
}

func (a *Alert) changeEscalation(change func(*Escalation)) {
	if a.Escalation != nil {
		a.Escalation = new(*a.Escalation)
		change(a.Escalation)
	}
}

func (a *Alert) foldEscalation(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.EscalationStarted:
		next := &Escalation{Policy: data.Policy, Round: 1}
		if a.Escalation != nil {
			next.Targets = a.Escalation.Targets
		}
		a.Escalation = next
	case events.EscalationStepped:
		a.changeEscalation(func(e *Escalation) { e.step(data) })
	case events.EscalationResumed:
		a.changeEscalation(func(e *Escalation) { e.NextAt = data.NextAt })
	case events.EscalationMoved:
		a.changeEscalation(func(e *Escalation) { e.Step = data.Step })
	case events.EscalationEnded:
		a.changeEscalation(func(e *Escalation) { e.Ended, e.NextAt = data.Reason, time.Time{} })
	default:
		return false
	}
	return true
}

func (e *Escalation) step(data events.EscalationStepped) {
	if data.Step != e.Step || data.Round != e.Round {
		e.Tried = nil
	}
	if data.Turn != "" {
		e.Tried = with(e.Tried, data.Turn)
	}
	e.Waited = data.Round == e.Round && (e.Waited || data.Reason == events.StepUnanswered && e.Wait > 0)
	e.Step, e.Round = data.Step, data.Round
	e.Wait, e.NextAt = data.Wait, data.NextAt
	e.RequireAll = data.RequireAll
	e.Targets = union(e.Targets, data.Targets...)
	e.Current = data.Targets
}
