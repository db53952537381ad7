package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// path is one route of a source, or the source's default targets, together with the steps of its policy and of its teams' policies.
type path struct {
	source *projections.Source
	// route counts from one. It is zero for the source's default targets.
	route   int
	targets []events.Target
	// severity is the highest severity that can take this path.
	severity events.Severity
	// explained is set once a finding has said that the path reaches nobody.
	explained bool
}

type reachKey struct {
	target   events.Target
	severity events.Severity
}

func (c *checker) indexPaths() {
	for source := range c.State.Sources.After("") {
		if !c.Access.SeesResource(events.ResourceID(source.ID)) {
			continue
		}
		c.addPath(&path{source: source, severity: events.SeverityCritical}, source.Targets, source.Policy)
		for i, route := range source.Routes {
			c.addPath(&path{source: source, route: i + 1, severity: highestMatchingSeverity(route.Matchers)}, route.Targets, route.Policy)
		}
	}
}

func highestMatchingSeverity(matchers []events.Matcher) events.Severity {
	selector := projections.NewSelector(slices.DeleteFunc(slices.Clone(matchers), func(m events.Matcher) bool {
		return m.Name != projections.SeverityLabel && m.Name != projections.RawSeverityLabel
	}))
	for _, severity := range events.Severities() {
		if selector.Matches(map[string]string{projections.SeverityLabel: string(severity)}, severity) {
			return severity
		}
	}
	return events.SeverityError
}

func (c *checker) addPath(p *path, targets []events.Target, policy events.PolicyID) {
	if len(targets) == 0 && policy == "" {
		return
	}
	direct, policies := routing.WithoutTeamPolicies(c.State, targets)
	p.targets = direct
	for _, policy := range append(policies, policy) {
		if c.State.Policies.Live(policy) != nil {
			p.targets = slices.Concat(append(c.State.Resource(events.ResourceID(policy)).Targets(), p.targets)...)
		}
		c.pathsThrough[string(policy)] = append(c.pathsThrough[string(policy)], p)
	}
	c.paths = append(c.paths, p)
	for _, target := range p.targets {
		c.pathsThrough[target.ID] = append(c.pathsThrough[target.ID], p)
	}
}

func (c *checker) reaches(target events.Target, severity events.Severity) bool {
	key := reachKey{target, severity}
	if _, known := c.reached[key]; !known {
		c.reached[key] = c.server.Routing.Reaches(c.State, target, severity)
	}
	return c.reached[key]
}

// reachesAt reports whether a path reaches anyone at a time. For a future time it checks only a schedule's gaps, since checkPeople checks each person.
func (c *checker) reachesAt(p *path, at time.Time) bool {
	return slices.ContainsFunc(p.targets, func(target events.Target) bool {
		if schedule := c.State.Schedules.Live(events.ScheduleID(target.ID)); schedule != nil && at.After(c.At) && !target.Next {
			return !slices.ContainsFunc(c.gapsOf(schedule), func(gap routing.Shift) bool { return !at.Before(gap.Start) && at.Before(gap.End) })
		}
		return c.reaches(target, p.severity)
	})
}

func (p *path) String() string {
	text := "a " + string(p.severity) + " alert from " + p.source.Slug
	if p.severity == events.SeverityError || p.severity == events.SeverityInfo {
		text = "an" + text[1:]
	}
	if p.route > 0 {
		text += fmt.Sprint(" on route ", p.route)
	}
	return text
}

// cost describes the worst effect on some paths at a time, and reports whether an alert would reach nobody.
// partly is the text for an alert that still reaches someone. The cost is empty if there are no paths.
func (c *checker) cost(paths []*path, at time.Time, partly string) (cost string, total bool) {
	var worst *path
	for _, p := range paths {
		lost := !c.reachesAt(p, at)
		if lost && !at.After(c.At) {
			p.explained = true
		}
		// A path that reaches nobody is worse than any path that reaches someone. Between equals, the severity decides.
		if worst == nil || lost && !total || lost == total && p.severity.Rank() > worst.severity.Rank() {
			worst, total = p, lost
		}
	}
	switch {
	case worst == nil:
		return "", false
	case !total:
		return worst.String() + " " + partly, false
	case c.fallbackWorks():
		return worst.String() + " reaches nobody but the fallback", true
	}
	return worst.String() + " reaches nobody", true
}

func (c *checker) fallbackWorks() bool {
	fallback := c.State.Account.Fallback
	return fallback.ID != "" && c.reaches(fallback, events.SeverityCritical)
}

// checkPaths reports each path that reaches nobody, unless another check has explained it.
func (c *checker) checkPaths() {
	for _, p := range c.paths {
		if !p.explained && !c.reachesAt(p, c.At) {
			cost, _ := c.cost([]*path{p}, c.At, "")
			c.report(Finding{
				Code: Unreachable, Level: Error, Subject: *c.SourceRef(p.source.ID),
				Text: "nobody in " + c.Names(p.targets) + " can be paged for this source",
				Cost: cost, Severity: p.severity,
				Fix: "see why with: muster preview --source " + p.source.Slug + " --severity " + string(p.severity),
			})
		}
	}
}

func levelOf(loses bool) Level {
	if loses {
		return Error
	}
	return Warning
}
