package routing

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxTurns limits the people whom a step pages in turn, so that a large team does not delay the later steps for ever.
const maxTurns = 100

// track names one of an alert's escalations: the alert's own, or with teamPolicy the one that it follows for its teams.
type track struct {
	alert      events.AlertID
	teamPolicy events.PolicyID
}

func trackOf(alert *projections.Alert, e *projections.Escalation) track {
	if e == alert.Escalation {
		return track{alert: alert.ID}
	}
	return track{alert.ID, e.Policy}
}

func (r Router) tracks(id events.AlertID) (all []track) {
	alert := r.alert(id)
	for _, e := range alert.Escalations() {
		all = append(all, trackOf(alert, e))
	}
	return all
}

func (r Router) escalation(t track) *projections.Escalation {
	if t.teamPolicy == "" {
		return r.alert(t.alert).Escalation
	}
	return r.alert(t.alert).EscalationUnder(t.teamPolicy)
}

// Escalating reports whether one of an alert's escalations is moving through its steps.
func Escalating(state *projections.State, alert *projections.Alert, e *projections.Escalation) bool {
	switch {
	case e == nil || e.Ended != "" || alert.State == events.StateResolved:
		return false
	case leadsToPolicy(state, alert, alert.Called, e.Policy):
		// A team that was added as a responder is paged until one of its people acknowledges.
		return true
	}
	return alert.State == events.StateTriggered && !alert.Held() && !escalationHeld(state, alert, e)
}

// enterPolicy puts an alert under a policy, and returns the targets of its first step for the caller to page.
func (r Router) enterPolicy(id events.AlertID, policy events.PolicyID) []events.Target {
	if policy == "" {
		return nil
	}
	return r.startEscalation(track{alert: id}, policy)
}

func (r Router) startEscalation(t track, policy events.PolicyID) []events.Target {
	r.emit(events.EscalationStarted{Alert: t.alert, Policy: policy, ForTeams: t.teamPolicy != ""})
	if r.state().Policies.Live(policy) == nil {
		r.recordUnresolved(t.alert, policy.Target())
		r.endEscalation(t, events.ReasonPolicyDeleted)
		return nil
	}
	return r.takeStep(t, events.StepFirst)
}

func (r Router) endEscalation(t track, reason events.Reason) {
	r.emit(events.EscalationEnded{Alert: t.alert, Reason: reason, TeamPolicy: t.teamPolicy})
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
		if to := reached[(last+1+i)%len(reached)]; to.User != "" && !slices.Contains(tried, to.User) && !allShadowed(r.state(), to.via, to.User) {
			return to
		}
	}
	return destination{}
}

// takeStep moves the alert to its next step and returns the targets to page.
func (r Router) takeStep(t track, why events.StepCause) []events.Target {
	e := r.escalation(t)
	next, ok := r.nextPosition(e)
	if !ok {
		r.endEscalation(t, events.ReasonNoMoreSteps)
		return r.fallBackAfter(t.alert, e.Policy)
	}
	step := r.state().Policies.Get(e.Policy).Steps[next.step-1]
	stepped := events.EscalationStepped{
		Alert: t.alert, TeamPolicy: t.teamPolicy, Step: next.step, Round: next.round, Reason: why, Targets: step.Targets, RequireAll: step.RequireAll,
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
	path := filter(to.via, func(path events.Target) bool { return !isShadow(r.state(), path, to.User) })[0]
	if path.Type == events.TargetTeam || !path.Next && len(onCallNow(r.state(), events.ScheduleID(path.ID))) > 1 {
		path.Member = to.User
	}
	stepped.Turn = to.User
	stepped.Targets = []events.Target{path}
}

func (r Router) advance(t track, why events.StepCause) {
	r.route(t.alert, r.takeStep(t, why), events.MessagePage)
}

// skipUnreachedStep moves on at once from a step that reaches nobody, and reports whether it did. A round in
// which no step has waited is not repeated at once, or the policy would use up all its rounds immediately.
func (r Router) skipUnreachedStep(alert *projections.Alert) bool {
	for _, e := range alert.Escalations() {
		if !Escalating(r.state(), alert, e) || r.whyUnreached(alert, e.Current) == "" {
			continue
		}
		if next, ok := r.nextPosition(e); !ok || next.round == e.Round || e.Waited {
			r.advance(trackOf(alert, e), events.StepPassed)
			return true
		}
	}
	return false
}

// resume restarts the wait of an escalation's current step.
func (r Router) resume(t track) {
	if e := r.escalation(t); Escalating(r.state(), r.alert(t.alert), e) {
		if next := e.Wait.After(r.draft.Now); !next.Equal(e.NextAt) {
			r.emit(events.EscalationResumed{Alert: t.alert, NextAt: next, TeamPolicy: t.teamPolicy})
		}
	}
}

// Escalate takes the next step of each of the alert's policies now, unacknowledging the alert if need be. If it cannot, it returns the reason.
func (r Router) Escalate(id events.AlertID) (refusal events.Reason) {
	alert := r.alert(id)
	var movable []track
	for _, e := range alert.Escalations() {
		if reason := r.whyNoNextStep(alert, e); reason == "" {
			movable = append(movable, trackOf(alert, e))
		} else {
			refusal = reason
		}
	}
	if len(movable) == 0 {
		return cmp.Or(refusal, events.ReasonNoMoreSteps)
	}
	if alert.State == events.StateAcknowledged {
		r.emit(events.AlertUnacknowledged{Alert: id})
		r.cancelNotices(id)
	}
	var targets []events.Target
	for _, t := range movable {
		targets = union(targets, r.takeStep(t, events.StepByHand)...)
	}
	r.route(id, targets, events.MessagePage)
	r.sendCopies(id, false)
	return ""
}

func (r Router) whyNoNextStep(alert *projections.Alert, e *projections.Escalation) events.Reason {
	if reason := cmp.Or(e.Ended, alert.Hold.Reason); reason != "" {
		return reason
	}
	if escalationHeld(r.state(), alert, e) {
		return events.ReasonCalendar
	}
	if _, ok := r.nextPosition(e); !ok {
		return events.ReasonNoMoreSteps
	}
	return ""
}
