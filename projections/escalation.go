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

// Escalations returns the alert's own escalation, if it has one, and then those of its teams.
func (a *Alert) Escalations() []*Escalation {
	if a.Escalation == nil {
		return a.TeamEscalations
	}
	return append([]*Escalation{a.Escalation}, a.TeamEscalations...)
}

// EscalationUnder returns the escalation in which the alert follows a policy, or nil.
func (a *Alert) EscalationUnder(policy events.PolicyID) *Escalation {
	if policy != "" && policy == a.Policy() {
		return a.Escalation
	}
	found, _ := first(a.TeamEscalations, func(e *Escalation) bool { return e.Policy == policy })
	return found
}

// Escalating reports whether the alert is moving through its own policy's steps.
func (a *Alert) Escalating() bool {
	return a.Escalation != nil && a.Escalation.Ended == "" && a.State == events.StateTriggered && !a.Held()
}

// ConfirmedBy reports whether the user has acknowledged in a step that required everyone to.
func (a *Alert) ConfirmedBy(user events.UserID) bool {
	return slices.ContainsFunc(a.Escalations(), func(e *Escalation) bool { return slices.Contains(e.Confirmed, user) })
}

// changeEscalation changes the escalation of a team's policy, or without a policy the alert's own.
func (a *Alert) changeEscalation(teamPolicy events.PolicyID, change func(*Escalation)) {
	if teamPolicy == "" {
		if a.Escalation != nil {
			a.Escalation = new(*a.Escalation)
			change(a.Escalation)
		}
		return
	}
	a.TeamEscalations = changed(a.TeamEscalations, func(e **Escalation) {
		if (*e).Policy == teamPolicy {
			*e = new(**e)
			change(*e)
		}
	})
}

func (a *Alert) changeEscalations(change func(*Escalation)) {
	a.changeEscalation("", change)
	for _, e := range a.TeamEscalations {
		a.changeEscalation(e.Policy, change)
	}
}

func (a *Alert) foldEscalation(e events.Event) bool {
	switch data := e.Data.(type) {
	case events.TeamPoliciesChanged:
		a.TeamPolicies = data.Teams
		a.TeamEscalations = without(a.TeamEscalations, func(e *Escalation) bool {
			return !slices.ContainsFunc(data.Teams, func(followed events.TeamPolicy) bool { return followed.Policy == e.Policy })
		})
	case events.EscalationStarted:
		a.startEscalation(data)
	case events.EscalationStepped:
		a.changeEscalation(data.TeamPolicy, func(e *Escalation) { e.step(data) })
	case events.EscalationResumed:
		a.changeEscalation(data.TeamPolicy, func(e *Escalation) { e.NextAt = data.NextAt })
	case events.EscalationMoved:
		a.changeEscalation(data.TeamPolicy, func(e *Escalation) { e.Step = data.Step })
	case events.EscalationEnded:
		a.changeEscalation(data.TeamPolicy, func(e *Escalation) { e.Ended, e.NextAt = data.Reason, time.Time{} })
	default:
		return false
	}
	return true
}

// startEscalation keeps the people whom the replaced escalations have reached. An alert follows each policy only once.
func (a *Alert) startEscalation(data events.EscalationStarted) {
	next := &Escalation{Policy: data.Policy, Round: 1}
	if data.ForTeams {
		a.TeamEscalations = with(a.TeamEscalations, next)
		return
	}
	if a.Escalation != nil {
		next.Targets = a.Escalation.Targets
	}
	samePolicy := func(e *Escalation) bool { return e.Policy == data.Policy }
	if forTeams, ok := first(a.TeamEscalations, samePolicy); ok {
		next.Targets = union(next.Targets, forTeams.Targets...)
		a.TeamEscalations = without(a.TeamEscalations, samePolicy)
	}
	a.Escalation = next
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
