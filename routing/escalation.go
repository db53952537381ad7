package routing

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxTurns limits the people whom a step pages in turn, so that a large team does not delay the later steps for ever.
const maxTurns = 100

// enterPolicy puts an alert under a policy, and returns the targets of its first step for the caller to page.
func (r Router) enterPolicy(id events.AlertID, policy events.PolicyID) []events.Target {
	if policy == "" {
		return nil
	}
	r.emit(events.EscalationStarted{Alert: id, Policy: policy})
	if r.state().Policies.Live(policy) == nil {
		r.recordUnresolved(id, policy.Target())
		r.emit(events.EscalationEnded{Alert: id, Reason: events.ReasonPolicyDeleted})
		return nil
	}
	return r.takeStep(id, events.StepFirst)
}

type position struct{ step, round int }

// nextPosition returns the next step and round, or false at the policy's end. It reads the current policy, so edits affect the remaining steps.
func (r Router) nextPosition(e *projections.Escalation) (position, bool) {
	policy := r.state().Policies.Get(e.Policy)
	if e.Step >= 1 && e.Step <= len(policy.Steps) && len(e.Tried) > 0 && len(e.Tried) < maxTurns {
		step := policy.Steps[e.Step-1]
		lastTried := e.Tried[len(e.Tried)-1]
		if step.Mode == events.ModeInTurn && r.nextInTurn(step, lastTried, e.Tried).User != "" {
			return position{e.Step, e.Round}, true
		}
	}
	if e.Step < len(policy.Steps) {
		return position{e.Step + 1, e.Round}, true
	}
	return position{1, e.Round + 1}, e.Round <= policy.Repeat
}

// nextInTurn returns the first untried person who follows after in the step's order, or the zero value.
func (r Router) nextInTurn(step events.Step, after events.UserID, tried []events.UserID) destination {
	reached, _ := expand(r.state(), step.Targets)
	last := slices.IndexFunc(reached, func(to destination) bool { return after != "" && to.User == after })
	for i := range reached {
		if to := reached[(last+1+i)%len(reached)]; to.User != "" && !slices.Contains(tried, to.User) {
			return to
		}
	}
	return destination{}
}

// takeStep moves the alert to its next step and returns the targets to page, or nil at the policy's end.
func (r Router) takeStep(id events.AlertID, why events.StepCause) []events.Target {
	e := r.alert(id).Escalation
	next, ok := r.nextPosition(e)
	if !ok {
		r.emit(events.EscalationEnded{Alert: id, Reason: events.ReasonNoMoreSteps})
		return nil
	}
	step := r.state().Policies.Get(e.Policy).Steps[next.step-1]
	stepped := events.EscalationStepped{
		Alert: id, Step: next.step, Round: next.round, Reason: why, Targets: step.Targets, RequireAll: step.RequireAll,
		Wait: step.Wait, NextAt: step.Wait.After(r.draft.Now),
	}
	if why == events.StepUnanswered {
		stepped.LateBy = events.DurationBetween(e.NextAt, r.draft.Now)
	}
	if step.Mode != events.ModeAll {
		r.giveTurn(&stepped, e, step)
	}
	r.emit(stepped)
	return stepped.Targets
}

// giveTurn narrows a step to one person. A step that leads to nobody is left as it is, and will be skipped.
func (r Router) giveTurn(stepped *events.EscalationStepped, e *projections.Escalation, step events.Step) {
	var to destination
	if stepped.Step == e.Step && stepped.Round == e.Round {
		to = r.nextInTurn(step, e.Tried[len(e.Tried)-1], e.Tried)
	} else {
		previous := r.state().Policies.Get(e.Policy).Turns[stepped.Step].User
		to = r.nextInTurn(step, previous, nil)
		if to.User != "" {
			r.emit(events.TurnTaken{Policy: e.Policy, Step: stepped.Step, User: to.User})
			r.expandFor(stepped.Alert, step.Targets) // Called only to record the deleted targets.
		}
	}
	if to.User == "" {
		return
	}
	path := to.via[0]
	if path.Type == events.TargetTeam {
		path.Member = to.User
	}
	stepped.Turn = to.User
	stepped.Targets = []events.Target{path}
}

func (r Router) advance(id events.AlertID, why events.StepCause) {
	r.route(id, r.takeStep(id, why), events.MessagePage)
}

// skipStepIfUnreached moves on at once from a step that reaches nobody, and reports whether it did. A round in
// which no step has waited is not repeated at once, or the policy would use up all its rounds immediately.
func (r Router) skipStepIfUnreached(alert *projections.Alert) bool {
	if !alert.Escalating() || r.whyUnreached(alert, alert.Escalation.Current) == "" {
		return false
	}
	if next, ok := r.nextPosition(alert.Escalation); ok && next.round != alert.Escalation.Round && !alert.Escalation.Waited {
		return false
	}
	r.advance(alert.ID, events.StepPassed)
	return true
}

// resume restarts the wait of the alert's current step.
func (r Router) resume(id events.AlertID) {
	if alert := r.alert(id); alert.Escalating() {
		if next := alert.Escalation.Wait.After(r.draft.Now); !next.Equal(alert.Escalation.NextAt) {
			r.emit(events.EscalationResumed{Alert: id, NextAt: next})
		}
	}
}

// Escalate takes the next step now, unacknowledging the alert if need be. If it cannot, it returns the reason.
func (r Router) Escalate(id events.AlertID) (refusal events.Reason) {
	alert := r.alert(id)
	if reason := cmp.Or(alert.Escalation.Ended, alert.Hold.Reason); reason != "" {
		return reason
	}
	if _, ok := r.nextPosition(alert.Escalation); !ok {
		return events.ReasonNoMoreSteps
	}
	if alert.State == events.StateAcknowledged {
		r.emit(events.AlertUnacknowledged{Alert: id})
		r.cancelNotices(id)
	}
	r.advance(id, events.StepByHand)
	return ""
}

// PolicyChanged keeps each alert on its step after steps were added, removed or moved. The step's wait is not restarted.
func (r Router) PolicyChanged(id events.PolicyID, before []events.Step) {
	after := r.state().Policies.Get(id).Steps
	for _, alert := range r.escalatingUnder(id) {
		if step := stepAfterEdit(before, after, alert.Escalation.Step); step != alert.Escalation.Step {
			r.emit(events.EscalationMoved{Alert: alert.ID, Step: step})
		}
	}
}

// stepAfterEdit finds an alert's step in an edited policy. It looks for the current step, then for the next step, and falls back to the number.
func stepAfterEdit(before, after []events.Step, step int) int {
	find := func(old int) int {
		nearest := -1
		for i, candidate := range after {
			same := old >= 0 && old < len(before) && slices.Equal(candidate.Targets, before[old].Targets)
			if same && (nearest < 0 || max(i-old, old-i) < max(nearest-old, old-nearest)) {
				nearest = i
			}
		}
		return nearest
	}
	if present := find(step - 1); present >= 0 {
		return present + 1
	}
	if next := find(step); next >= 0 {
		return next
	}
	// An alert that had a step left still has a step left, however short the policy has become.
	if step < len(before) {
		return min(step, len(after)-1)
	}
	return min(step, len(after))
}

// PolicyDeleted ends the escalations of a deleted policy. The people who were paged stay recipients.
func (r Router) PolicyDeleted(id events.PolicyID) {
	for _, alert := range r.escalatingUnder(id) {
		r.emit(events.EscalationEnded{Alert: alert.ID, Reason: events.ReasonPolicyDeleted})
		r.recordUnresolved(alert.ID, id.Target())
		r.checkRoutable(alert.ID)
	}
}

func (r Router) escalatingUnder(policy events.PolicyID) (alerts []*projections.Alert) {
	for id := range r.state().AlertsAt.In(string(policy)).All() {
		if alert := r.alert(id); alert.State != events.StateResolved && alert.Escalation.Ended == "" {
			alerts = append(alerts, alert)
		}
	}
	return alerts
}
