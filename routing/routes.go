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
	routed := followRoutes(source, signal)
	plan.Routes, plan.SLA = routed.matched, cmp.Or(routed.sla, source.SLA)
	if named.sound(state) {
		return plan
	}

	plan.Targets, plan.Policy = added(plan.Targets, routed.targets...), cmp.Or(plan.Policy, routed.policy)
	plan.Muted = routed.mutes && !routed.pages()
	if routed.mutes || routed.stops && routed.pages() {
		return plan
	}

	label := signal.Labelled
	plan.Targets, plan.Unknown = added(plan.Targets, label.Targets...), added(plan.Unknown, label.Unknown...)
	plan.ByTeamLabel = len(label.Targets) > 0
	settled := routed.pages()
	if len(label.Targets)+len(label.Unknown) > 0 {
		settled = label.sound(state)
	}
	if !settled {
		plan.Defaults, plan.DefaultPolicy, plan.ByDefault = source.Targets, source.Policy, true
	}
	return plan
}

// matchedRoutes is what the routes that match a signal say together. The first policy and the first SLA count.
type matchedRoutes struct {
	// matched has their places in the source's list, counted from one.
	matched []int
	targets []events.Target
	policy  events.PolicyID
	sla     events.SLAID
	// mutes means that one of them does, and stops that the last does not continue.
	mutes, stops bool
}

func (m matchedRoutes) pages() bool { return len(m.targets) > 0 || m.policy != "" }

func followRoutes(source *projections.Source, signal Signal) (m matchedRoutes) {
	for i := 0; i < len(source.Routes) && !m.stops; i++ {
		if !source.RouteSelectors[i].Matches(signal.Labels, signal.Severity) {
			continue
		}
		route := source.Routes[i]
		m.matched = append(m.matched, i+1)
		m.targets = added(m.targets, route.Targets...)
		m.policy, m.sla = cmp.Or(m.policy, route.Policy), cmp.Or(m.sla, route.SLA)
		m.mutes, m.stops = m.mutes || route.Mute, !route.Continue
	}
	return m
}
