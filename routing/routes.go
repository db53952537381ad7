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

func (r Router) planFor(signal Signal) Plan {
	signal.At = r.draft.Now
	plan := PlanFor(r.state(), signal)
	if signal.ownReport {
		plan.PageAfter, plan.CalendarHolds = 0, nil
	}
	return plan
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
	routed := followRoutes(state, source, signal)
	plan.Routes = routed.matched
	plan.SLA = cmp.Or(routed.sla, source.SLA)
	plan.PageAfter = *cmp.Or(routed.pageAfter, &source.PageAfter)
	plan.KeepOpenFor = *cmp.Or(routed.keepOpenFor, &source.KeepOpenFor)
	plan.Notify = union(source.Notify, routed.notify...)
	unheld := routed.unheld
	if !named.usable(state) {
		unheld = slices.Concat(unheld, plan.addSourceTargets(state, source, signal.Labelled, routed))
	}
	plan.CalendarHolds = calendarHolds(routed.holds, projections.WithPolicy(plan.Targets, plan.Policy), unheld)
	return plan
}

// addSourceTargets adds the targets of the source's routes, its team label or its defaults. It returns those that no route gave.
func (p *Plan) addSourceTargets(state *projections.State, source *projections.Source, label Named, routed matchedRoutes) []events.Target {
	p.Targets = union(p.Targets, routed.targets...)
	p.Policy = cmp.Or(p.Policy, routed.policy)
	p.Muted = routed.mutes && len(routed.targets) == 0 && routed.policy == ""
	if routed.mutes || routed.stops && routed.pages {
		return nil
	}
	p.Targets = union(p.Targets, label.Targets...)
	p.Unknown = union(p.Unknown, label.Unknown...)
	p.ByTeamLabel = len(label.Targets) > 0
	settled := routed.pages
	if len(label.Targets)+len(label.Unknown) > 0 {
		settled = label.usable(state)
	}
	if !settled {
		p.Defaults = source.Targets
		p.DefaultPolicy = source.Policy
		p.ByDefault = true
	}
	return slices.Concat(label.Targets, projections.WithPolicy(p.Defaults, p.DefaultPolicy))
}

// calendarHolds narrows the routes' holds to the alert's targets, without those that another rule of the source pages at once.
func calendarHolds(holds []events.CalendarHold, planned, unheld []events.Target) (kept []events.CalendarHold) {
	for _, hold := range holds {
		whole := len(hold.Targets) == 0
		hold.Targets = filter(hold.Targets, func(t events.Target) bool { return slices.Contains(planned, t) && !slices.Contains(unheld, t) })
		if whole || len(hold.Targets) > 0 {
			kept = append(kept, hold)
		}
	}
	return kept
}

// matchedRoutes combines the routes that match a signal. The first policy, SLA, page_after and keep_open_for win.
type matchedRoutes struct {
	// matched has the routes' positions in the source's list, counted from one.
	matched                []int
	targets                []events.Target
	policy                 events.PolicyID
	sla                    events.SLAID
	pageAfter, keepOpenFor *events.Duration
	notify                 []events.TeamID
	holds                  []events.CalendarHold
	// unheld has the targets and policies of the routes without a hold.
	unheld []events.Target
	// pages and mutes mean that a matching route does so. stops means that the last matching route does not continue.
	pages, mutes, stops bool
}

func followRoutes(state *projections.State, source *projections.Source, signal Signal) (m matchedRoutes) {
	at := cmp.Or(signal.At, state.Time)
	for i := 0; i < len(source.Routes) && !m.stops; i++ {
		route := &source.Routes[i]
		if !source.RouteSelectors[i].Matches(signal.Labels, signal.Severity) || !InHours(state, route.Hours, at) {
			continue
		}
		// Without its calendar, nobody knows whether the route should match. It then only adds to the people who are paged.
		if slices.ContainsFunc(route.Calendars(), func(calendar events.Target) bool { return Describe(state, calendar).Deleted }) {
			if len(route.Targets) > 0 || route.Policy != "" {
				m.matched = append(m.matched, i+1)
				m.addTargets(route)
			}
			continue
		}
		m.matched = append(m.matched, i+1)
		m.addTargets(route)
		m.sla = cmp.Or(m.sla, route.SLA)
		m.pageAfter, m.keepOpenFor = cmp.Or(m.pageAfter, route.PageAfter), cmp.Or(m.keepOpenFor, route.KeepOpenFor)
		m.pages = m.pages || len(route.Targets) > 0 || route.Policy != ""
		m.mutes = m.mutes || route.Mute
		m.stops = !route.Continue
	}
	return m
}

func (m *matchedRoutes) addTargets(route *events.Route) {
	m.targets = union(m.targets, route.Targets...)
	m.policy = cmp.Or(m.policy, route.Policy)
	m.notify = union(m.notify, route.Notify...)
	paged := projections.WithPolicy(route.Targets, route.Policy)
	if hold := route.Hold(); hold != (events.Hours{}) {
		m.holds = append(m.holds, events.CalendarHold{Hours: hold, Targets: paged})
	} else {
		m.unheld = union(m.unheld, paged...)
	}
}
