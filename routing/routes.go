package routing

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Named is what a sender wrote where targets go.
type Named struct {
	Targets []events.Target
	Policy  events.PolicyID
	// Unknown are the names that meant nothing, as they were written.
	Unknown []string
}

// sound reports whether something was named, and all of it can be paged. Where not, the source's own
// choice steps in, since a producer's configuration is the hardest to notice going stale.
func (n Named) sound(state *projections.State) bool {
	return (len(n.Targets) > 0 || n.Policy != "") && len(n.Unknown) == 0 &&
		!slices.ContainsFunc(n.Targets, func(t events.Target) bool { return Describe(state, t).Deleted })
}

// Plan is where a signal's alert goes.
type Plan struct {
	Named
	events.Choice
	SLA events.SLAID
	// Defaults and DefaultPolicy are the source's own, if nothing before them has settled where the alert goes.
	Defaults      []events.Target
	DefaultPolicy events.PolicyID
}

// PlanFor asks, in this order, the sender, the source's routes, its team label and its own targets.
func PlanFor(state *projections.State, signal Signal) Plan {
	named := signal.Named
	plan := Plan{Named: named, Choice: events.Choice{Requested: projections.WithPolicy(named.Targets, named.Policy), RequestedUnknown: named.Unknown}}
	source := state.Sources.Get(signal.Source)
	if source == nil {
		return plan
	}
	var routed []events.Target
	var policy events.PolicyID
	stopped, mutes := false, false
	for i := 0; i < len(source.Routes) && !stopped; i++ {
		if source.RouteSelectors[i].Matches(signal.Labels, signal.Severity) {
			route := source.Routes[i]
			plan.Routes, plan.SLA, mutes = append(plan.Routes, i+1), cmp.Or(plan.SLA, route.SLA), mutes || route.Mute
			routed, policy, stopped = added(routed, route.Targets...), cmp.Or(policy, route.Policy), !route.Continue
		}
	}
	if plan.SLA = cmp.Or(plan.SLA, source.SLA); signal.Named.sound(state) {
		return plan
	}
	plan.Targets, plan.Policy = added(plan.Targets, routed...), cmp.Or(plan.Policy, policy)
	routes := len(routed) > 0 || policy != ""
	if plan.Muted = mutes && !routes; plan.Muted || (stopped || mutes) && routes {
		return plan
	}
	label := signal.Labelled
	plan.Targets, plan.Unknown, plan.ByTeamLabel = added(plan.Targets, label.Targets...), added(plan.Unknown, label.Unknown...), len(label.Targets) > 0
	if labelled := len(label.Targets)+len(label.Unknown) > 0; labelled && !label.sound(state) || !labelled && !routes {
		plan.Defaults, plan.DefaultPolicy, plan.ByDefault = source.Targets, source.Policy, true
	}
	return plan
}
