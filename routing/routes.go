package routing

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Named holds the targets that a sender named.
type Named struct {
	Targets []events.Target
	Policy  events.PolicyID
	// Unknown are the names that matched nothing, as they were written.
	Unknown []string
}

// usable reports whether the sender named something, and all of it can be paged. If not, the source's own
// routing applies too, since a stale name in a producer's configuration is easily overlooked.
func (n Named) usable(state *projections.State) bool {
	return (len(n.Targets) > 0 || n.Policy != "") && len(n.Unknown) == 0 &&
		!slices.ContainsFunc(n.Targets, func(t events.Target) bool { return Describe(state, t).Deleted })
}

// Plan is where a signal's alert goes.
type Plan struct {
	Named
	events.Choice
	SLA events.SLAID
	// Defaults and DefaultPolicy are the source's own targets and policy. They are set only if no earlier rule decided.
	Defaults      []events.Target
	DefaultPolicy events.PolicyID
}

// PlanFor decides where a signal goes. It tries, in order: the sender's targets, the source's routes, its team label and its own targets.
func PlanFor(state *projections.State, signal Signal) Plan {
	named := signal.Named
	requested := projections.WithPolicy(named.Targets, named.Policy)
	plan := Plan{Named: named, Choice: events.Choice{Requested: requested, RequestedUnknown: named.Unknown}}
	source := state.Sources.Get(signal.Source)
	if source == nil {
		return plan
	}
	routed := followRoutes(source, signal)
	plan.Routes = routed.matched
	plan.SLA = cmp.Or(routed.sla, source.SLA)
	if named.usable(state) {
		return plan
	}

	plan.Targets = union(plan.Targets, routed.targets...)
	plan.Policy = cmp.Or(plan.Policy, routed.policy)
	plan.Muted = routed.mutes && !routed.pages()
	if routed.mutes || routed.stops && routed.pages() {
		return plan
	}

	label := signal.Labelled
	plan.Targets = union(plan.Targets, label.Targets...)
	plan.Unknown = union(plan.Unknown, label.Unknown...)
	plan.ByTeamLabel = len(label.Targets) > 0
	settled := routed.pages()
	if len(label.Targets)+len(label.Unknown) > 0 {
		settled = label.usable(state)
	}
	if !settled {
		plan.Defaults = source.Targets
		plan.DefaultPolicy = source.Policy
		plan.ByDefault = true
	}
	return plan
}

// matchedRoutes combines the routes that match a signal. The first policy and the first SLA win.
type matchedRoutes struct {
	// matched has the routes' positions in the source's list, counted from one.
	matched []int
	targets []events.Target
	policy  events.PolicyID
	sla     events.SLAID
	// mutes means that a matching route mutes. stops means that the last matching route does not continue.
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
		m.targets = union(m.targets, route.Targets...)
		m.policy = cmp.Or(m.policy, route.Policy)
		m.sla = cmp.Or(m.sla, route.SLA)
		m.mutes = m.mutes || route.Mute
		m.stops = !route.Continue
	}
	return m
}
