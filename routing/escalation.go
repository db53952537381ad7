package routing

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// A large team that is paged in turn must not keep an alert from the steps after it for ever.
const maxTurns = 100

// enterPolicy puts an alert under a policy, and returns the targets of its first step for the caller to page.
func (r Router) enterPolicy(id events.AlertID, policy events.PolicyID) []events.Target {
	if policy == "" {
		return nil
	}
	r.emit(events.EscalationStarted{Alert: id, Policy: policy})
	if r.state().Policies.Live(policy) == nil {
		r.unresolved(id, policy.Target())
		r.emit(events.EscalationEnded{Alert: id, Reason: events.ReasonPolicyDeleted})
		return nil
	}
	return r.takeStep(id, events.StepFirst)
}

type place struct{ step, round int }

// nextPlace reads the policy as it is now, so an edit bears on the steps that are still to come.
func (r Router) nextPlace(e *projections.Escalation) (place, bool) {
	policy := r.state().Policies.Get(e.Policy)
	if e.Step >= 1 && e.Step <= len(policy.Steps) && len(e.Tried) > 0 && len(e.Tried) < maxTurns {
		if step := policy.Steps[e.Step-1]; step.Mode == events.ModeInTurn && r.nextInTurn(step, e.Tried[len(e.Tried)-1], e.Tried).User != "" {
			return place{e.Step, e.Round}, true
		}
	}
	if e.Step < len(policy.Steps) {
		return place{e.Step + 1, e.Round}, true
	}
	return place{1, e.Round + 1}, e.Round <= policy.Repeat
}

// nextInTurn returns the first person after one who has not been tried, if there is any.
func (r Router) nextInTurn(step events.Step, after events.UserID, tried []events.UserID) reach {
	reached, _ := expand(r.state(), step.Targets)
	last := slices.IndexFunc(reached, func(to reach) bool { return after != "" && to.User == after })
	for i := range reached {
		if to := reached[(last+1+i)%len(reached)]; to.User != "" && !slices.Contains(tried, to.User) {
			return to
		}
	}
	return reach{}
}

// takeStep returns the targets to page, which are none if the policy has come to its end.
func (r Router) takeStep(id events.AlertID, why events.StepCause) []events.Target {
	e := r.alert(id).Escalation
	next, ok := r.nextPlace(e)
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

// giveTurn narrows a step to one person. One that leads to nobody stays as it is, and is passed.
func (r Router) giveTurn(stepped *events.EscalationStepped, e *projections.Escalation, step events.Step) {
	var to reach
	if stepped.Step == e.Step && stepped.Round == e.Round {
		to = r.nextInTurn(step, e.Tried[len(e.Tried)-1], e.Tried)
	} else if to = r.nextInTurn(step, r.state().Policies.Get(e.Policy).Turns[stepped.Step].User, nil); to.User != "" {
		r.emit(events.TurnTaken{Policy: e.Policy, Step: stepped.Step, User: to.User})
		r.expandFor(stepped.Alert, step.Targets) // For its record of the targets that are gone.
	}
	if to.User == "" {
		return
	}
	path := to.via[0]
	if path.Type == events.TargetTeam {
		path.Member = to.User
	}
	stepped.Turn, stepped.Targets = to.User, []events.Target{path}
}

func (r Router) advance(id events.AlertID, why events.StepCause) {
	r.route(id, r.takeStep(id, why), events.MessagePage)
}

// passIfUnreached moves on at once from a step that reaches nobody, and reports that. A round in
// which no step has waited is not repeated at once, or all rounds would be over in a moment.
func (r Router) passIfUnreached(alert *projections.Alert) bool {
	if !alert.Escalating() || r.whyUnreached(alert, alert.Escalation.Current) == "" {
		return false
	}
	if next, ok := r.nextPlace(alert.Escalation); ok && next.round != alert.Escalation.Round && !alert.Escalation.Waited {
		return false
	}
	r.advance(alert.ID, events.StepPassed)
	return true
}

// resume gives the present step its whole wait again.
func (r Router) resume(id events.AlertID) {
	if alert := r.alert(id); alert.Escalating() {
		if next := alert.Escalation.Wait.After(r.draft.Now); !next.Equal(alert.Escalation.NextAt) {
			r.emit(events.EscalationResumed{Alert: id, NextAt: next})
		}
	}
}

// Escalate takes the next step now, and makes an acknowledged alert triggered for it. If it cannot, it says why.
func (r Router) Escalate(id events.AlertID) (refusal events.Reason) {
	alert := r.alert(id)
	if refusal = cmp.Or(alert.Escalation.Ended, alert.Hold.Reason); refusal != "" {
		return refusal
	}
	if _, ok := r.nextPlace(alert.Escalation); !ok {
		return events.ReasonNoMoreSteps
	}
	if alert.State == events.StateAcknowledged {
		r.emit(events.AlertUnacknowledged{Alert: id})
		r.cancelNotices(id)
	}
	r.advance(id, events.StepByHand)
	return ""
}

// PolicyChanged keeps each alert's place among steps that were added, removed or moved. Its wait runs on.
func (r Router) PolicyChanged(id events.PolicyID, before []events.Step) {
	after := r.state().Policies.Get(id).Steps
	for _, alert := range r.under(id) {
		if step := placeAfterEdit(before, after, alert.Escalation.Step); step != alert.Escalation.Step {
			r.emit(events.EscalationMoved{Alert: alert.ID, Step: step})
		}
	}
}

// placeAfterEdit goes by the alert's present step if that is still there, else by its next, and else by number.
func placeAfterEdit(before, after []events.Step, step int) int {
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
	// An alert that had a step to come keeps one, however few are left.
	if step < len(before) {
		return min(step, len(after)-1)
	}
	return min(step, len(after))
}

// PolicyDeleted ends the escalations of a deleted policy. Those whom they have reached stay recipients.
func (r Router) PolicyDeleted(id events.PolicyID) {
	for _, alert := range r.under(id) {
		r.emit(events.EscalationEnded{Alert: alert.ID, Reason: events.ReasonPolicyDeleted})
		r.unresolved(alert.ID, id.Target())
		r.checkReach(alert.ID)
	}
}

func (r Router) under(policy events.PolicyID) (alerts []*projections.Alert) {
	for id := range r.state().AlertsAt.In(string(policy)).All() {
		if alert := r.alert(id); alert.State != events.StateResolved && alert.Escalation.Ended == "" {
			alerts = append(alerts, alert)
		}
	}
	return alerts
}
