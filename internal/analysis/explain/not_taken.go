package explain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const maxRoutesNotTaken = 3

// findUnreachedSteps looks for the user in the policy's steps and the SLA's escalations that the alert did not reach.
func (x *explainer) findUnreachedSteps(user events.UserID) {
	alert := x.record.Alert
	who := x.person(user)
	code, end, stopped := x.whyStopped(true)
	state := x.State
	if code != NotYet {
		state = x.stateBefore(end)
	}
	for _, escalation := range alert.Escalations() {
		step := x.stepAhead(state, escalation, user)
		switch {
		case step == 0:
		case escalation.Ended == events.ReasonPolicyDeleted:
			_, deleted, text := x.deletion(escalation.Policy.Target())
			x.addCause(user, PolicyDeleted, deleted, "%s", text)
		case code == NotYet && slices.Contains(alert.HeldTargets, escalation.Policy.Target()):
			x.addCause(user, HeldByCalendar, end, "step %d of %s leads to %s, but a calendar holds that policy back", step, x.name(escalation.Policy.Target()), who)
		default:
			x.addCause(user, code, end, "step %d of %s leads to %s, but %s", step, x.name(escalation.Policy.Target()), who, stopped)
		}
	}
	sla := state.SLAs.Live(alert.SLA)
	if sla == nil || !x.Access.SeesTarget(sla.ID.Target()) {
		return
	}
	escalatesTo := slices.Concat(state.Resource(events.ResourceID(sla.ID)).Targets()...)
	if !leadsTo(state, user, escalatesTo...) {
		return
	}
	code, end, stopped = x.whyStopped(alert.Clock(events.ClockResolve).State == "")
	x.addCause(user, code, end, "%s escalates to %s, but %s", x.name(sla.ID.Target()), who, stopped)
}

// stepAhead returns the first step, counted from one, that leads to the user and that an escalation has not reached. It is zero if there is none.
func (x *explainer) stepAhead(state *projections.State, escalation *projections.Escalation, user events.UserID) int {
	policy := state.Policies.Get(escalation.Policy)
	if policy == nil || !x.Access.SeesTarget(policy.ID.Target()) || escalation.Ended == events.ReasonNoMoreSteps || escalation.Ended == events.ReasonReassigned {
		return 0
	}
	for i, step := range policy.Steps {
		// In a step that pages members in turn, the user's turn may still be ahead.
		ahead := i >= escalation.Step || i+1 == escalation.Step && step.Mode == events.ModeInTurn
		if ahead && leadsTo(state, user, step.Targets...) {
			return i + 1
		}
	}
	return 0
}

// whyStopped says what kept the alert from escalating further. An acknowledgement does not stop an SLA's clock to resolve.
func (x *explainer) whyStopped(acknowledgementStops bool) (Code, events.Event, string) {
	list := x.record.Events
	alert := x.record.Alert
	if e, _, ok := latestOf[events.AlertAcknowledged](list); ok && acknowledgementStops && !alert.Acknowledged.At.IsZero() {
		return AcknowledgedFirst, e, "the alert was acknowledged " + x.byWhom(e) + ", before it escalated that far"
	}
	if e, held, ok := latestOf[events.AlertHeld](list); ok && alert.Held() {
		code, text := x.hold(e, held.Hold)
		return code, e, text
	}
	if e, _, ok := latestOf[events.AlertResolved](list); ok {
		return ResolvedFirst, e, "the alert was resolved " + x.byWhom(e) + ", before it escalated that far"
	}
	return NotYet, list[len(list)-1], "the alert has not escalated that far yet"
}

// findRoutesNotTaken looks for the user in the routes and the default targets that the alert did not use.
func (x *explainer) findRoutesNotTaken(user events.UserID) {
	e := x.record.Events[0]
	triggered, _ := e.Data.(events.AlertTriggered)
	source := x.sourceBefore(e)
	state := x.stateBefore(e)
	who := x.person(user)
	if source == nil {
		return
	}
	reaches := func(targets []events.Target, policy events.PolicyID) bool {
		targets, policies := routing.WithoutTeamPolicies(state, targets)
		for _, policy := range append(policies, policy) {
			if found := state.Policies.Live(policy); found != nil && x.Access.SeesTarget(policy.Target()) {
				targets = slices.Concat(append(state.Resource(events.ResourceID(policy)).Targets(), targets)...)
			}
		}
		return leadsTo(state, user, slices.DeleteFunc(slices.Clone(targets), func(t events.Target) bool { return !x.Access.SeesTarget(t) })...)
	}
	// A route whose matchers fit the alert came closest, so it is named first.
	var fitting, others []int
	for i := range source.Routes {
		if source.RouteSelectors[i].Matches(x.record.Alert.Labels, triggered.Severity) {
			fitting = append(fitting, i)
		} else {
			others = append(others, i)
		}
	}
	added := 0
	for _, i := range slices.Concat(fitting, others) {
		if added < maxRoutesNotTaken && reaches(source.Routes[i].Targets, source.Routes[i].Policy) {
			if why := x.whyNotTaken(triggered, source, i); why != "" {
				x.addCause(user, RouteNotTaken, e, "route %d of %s leads to %s, but %s", i+1, source.Slug, who, why)
				added++
			}
		}
	}
	if !triggered.ByDefault && reaches(source.Targets, source.Policy) {
		x.addCause(user, RouteNotTaken, e, "the default targets of %s lead to %s, but they apply only to alerts that have no other target", source.Slug, who)
	}
}

func (x *explainer) whyNotTaken(triggered events.AlertTriggered, source *projections.Source, index int) string {
	if slices.Contains(triggered.Routes, index+1) {
		if len(triggered.Requested) > 0 && len(triggered.RequestedUnknown) == 0 {
			return "the sender's own targets come first"
		}
		return ""
	}
	for _, m := range source.Routes[index].Matchers {
		labels := x.record.Alert.Labels
		if projections.NewSelector([]events.Matcher{m}).Matches(labels, triggered.Severity) {
			continue
		}
		has := labels[m.Name]
		if m.Name == projections.SeverityLabel || m.Name == projections.RawSeverityLabel {
			has = cmp.Or(labels[projections.SeverityLabel], string(triggered.Severity))
		}
		return fmt.Sprintf("the route needs %s, and the alert has %q", m, has)
	}
	if last := len(triggered.Routes) - 1; last >= 0 && triggered.Routes[last] <= index && !source.Routes[triggered.Routes[last]-1].Continue {
		return fmt.Sprintf("route %d matched first, and does not continue", triggered.Routes[last])
	}
	if opened, hours := x.record.Events[0], source.Routes[index].Hours; !routing.InHours(x.stateBefore(opened), hours, opened.Time) {
		return fmt.Sprintf("the route matches only %s, and the alert opened at %s", x.DescribeHours(hours, "and"), x.formatTime(opened.Time))
	}
	return "the route did not match the labels that the alert had at the time"
}
