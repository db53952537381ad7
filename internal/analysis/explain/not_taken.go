package explain

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const maxRoutesNotTaken = 3

// findUnreachedSteps looks for the user in the steps and the SLA's escalations that the alert did not come to.
func (q *inquiry) findUnreachedSteps(user events.UserID) {
	alert, who := q.record.Alert, q.person(user)
	code, end, stopped := q.ending(true)
	state := q.State
	if code != NotYet {
		state = q.stateBefore(end)
	}
	if policy := state.Policies.Get(alert.Policy()); policy != nil && q.Access.SeesTarget(policy.ID.Target()) {
		for i, step := range policy.Steps {
			// In a step that pages in turn, the turn may be what was still to come.
			ahead := i >= alert.Escalation.Step || i+1 == alert.Escalation.Step && step.Mode == events.ModeInTurn
			if !ahead || !leadsTo(state, user, step.Targets...) || alert.Escalation.Ended == events.ReasonNoMoreSteps {
				continue
			}
			if alert.Escalation.Ended == events.ReasonPolicyDeleted {
				_, deleted, text := q.deletion(policy.ID.Target())
				q.blame(user, PolicyDeleted, deleted, "%s", text)
			} else {
				q.blame(user, code, end, "step %d of %s leads to %s, but %s", i+1, q.name(policy.ID.Target()), who, stopped)
			}
			break
		}
	}
	sla := state.SLAs.Live(alert.SLA)
	if sla == nil || !q.Access.SeesTarget(sla.ID.Target()) || !leadsTo(state, user, slices.Concat(state.Resource(events.ResourceID(sla.ID)).Targets()...)...) {
		return
	}
	code, end, stopped = q.ending(alert.Clock(events.ClockResolve).State == "")
	q.blame(user, code, end, "%s escalates to %s, but %s", q.name(sla.ID.Target()), who, stopped)
}

// ending says what has kept the alert from going further. An acknowledgement does not stop every clock.
func (q *inquiry) ending(acknowledgementStops bool) (Code, events.Event, string) {
	list, alert := q.record.Events, q.record.Alert
	if e, _, ok := latest(list, func(events.Event, events.AlertAcknowledged) bool { return !alert.Acknowledged.At.IsZero() }); ok && acknowledgementStops {
		return AcknowledgedFirst, e, "the alert was acknowledged " + q.act(e) + ", before it came to that"
	}
	if e, held, ok := latest(list, func(events.Event, events.AlertHeld) bool { return alert.Held() }); ok {
		code, text := q.hold(e, held.Hold)
		return code, e, text
	}
	if e, _, ok := latest(list, func(events.Event, events.AlertResolved) bool { return true }); ok {
		return ResolvedFirst, e, "the alert was resolved " + q.act(e) + ", before it came to that"
	}
	return NotYet, list[len(list)-1], "the alert has not come to that yet"
}

// findRoutesNotTaken looks for the user in the routes, and the source's own targets, that the alert did not go by.
func (q *inquiry) findRoutesNotTaken(user events.UserID) {
	e := q.record.Events[0]
	triggered, _ := e.Data.(events.AlertTriggered)
	source, state, who := q.sourceBefore(e), q.stateBefore(e), q.person(user)
	if source == nil {
		return
	}
	reaches := func(targets []events.Target, policy events.PolicyID) bool {
		if found := state.Policies.Live(policy); found != nil && q.Access.SeesTarget(policy.Target()) {
			targets = slices.Concat(append(state.Resource(events.ResourceID(policy)).Targets(), targets)...)
		}
		return leadsTo(state, user, slices.DeleteFunc(slices.Clone(targets), func(t events.Target) bool { return !q.Access.SeesTarget(t) })...)
	}
	told := 0
	for i, route := range source.Routes {
		if told < maxRoutesNotTaken && reaches(route.Targets, route.Policy) {
			if why := q.whyNotTaken(triggered, source, i); why != "" {
				q.blame(user, RouteNotTaken, e, "route %d of %s leads to %s, but %s", i+1, source.Slug, who, why)
				told++
			}
		}
	}
	if !triggered.ByDefault && reaches(source.Targets, source.Policy) {
		q.blame(user, RouteNotTaken, e, "the default targets of %s lead to %s, but they are only for alerts that nothing else claims", source.Slug, who)
	}
}

func (q *inquiry) whyNotTaken(triggered events.AlertTriggered, source *projections.Source, index int) string {
	if slices.Contains(triggered.Routes, index+1) {
		if len(triggered.Requested) > 0 && len(triggered.RequestedUnknown) == 0 {
			return "the sender's own targets come first"
		}
		return ""
	}
	if last := len(triggered.Routes) - 1; last >= 0 && triggered.Routes[last] <= index && !source.Routes[triggered.Routes[last]-1].Continue {
		return fmt.Sprintf("route %d matched first, and does not continue", triggered.Routes[last])
	}
	for _, m := range source.Routes[index].Matchers {
		labels := q.record.Alert.Labels
		if projections.NewSelector([]events.Matcher{m}).Matches(labels, triggered.Severity) {
			continue
		}
		has := labels[m.Name]
		if m.Name == projections.SeverityLabel || m.Name == projections.RawSeverityLabel {
			has = cmp.Or(labels[projections.SeverityLabel], string(triggered.Severity))
		}
		return fmt.Sprintf("it needs %s, and the alert has %q", m, has)
	}
	return "it did not match the labels that the alert had then"
}
