package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// way is one route of a source, or its own targets, with the steps of its policy.
type way struct {
	source *projections.Source
	// route counts from one, and is zero for the source's own targets.
	route   int
	targets []events.Target
	// severity is the worst that can take it.
	severity events.Severity
	// explained is set once a finding has said that it reaches nobody.
	explained bool
}

type reachKey struct {
	target   events.Target
	severity events.Severity
}

func (e *exam) mapWays() {
	for source := range e.State.Sources.After("") {
		if !e.Access.SeesResource(events.ResourceID(source.ID)) {
			continue
		}
		e.addWay(&way{source: source, severity: events.SeverityCritical}, source.Targets, source.Policy)
		for i, route := range source.Routes {
			e.addWay(&way{source: source, route: i + 1, severity: worstPassing(route.Matchers)}, route.Targets, route.Policy)
		}
	}
}

func worstPassing(matchers []events.Matcher) events.Severity {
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

func (e *exam) addWay(w *way, targets []events.Target, policy events.PolicyID) {
	if len(targets) == 0 && policy == "" {
		return
	}
	w.targets = targets
	if e.State.Policies.Live(policy) != nil {
		w.targets = slices.Concat(append(e.State.Resource(events.ResourceID(policy)).Targets(), targets)...)
	}
	e.ways, e.through[string(policy)] = append(e.ways, w), append(e.through[string(policy)], w)
	for _, target := range w.targets {
		e.through[target.ID] = append(e.through[target.ID], w)
	}
}

func (e *exam) reaches(target events.Target, severity events.Severity) bool {
	key := reachKey{target, severity}
	if _, known := e.reached[key]; !known {
		e.reached[key] = e.server.Routing.Reaches(e.State, target, severity)
	}
	return e.reached[key]
}

// reachesAt knows the schedules' gaps. It takes whoever is on call later to be reachable, since that is checked for each person.
func (e *exam) reachesAt(w *way, at time.Time) bool {
	return slices.ContainsFunc(w.targets, func(target events.Target) bool {
		if schedule := e.State.Schedules.Live(events.ScheduleID(target.ID)); schedule != nil && at.After(e.At) {
			return !slices.ContainsFunc(e.gapsOf(schedule), func(gap routing.Shift) bool { return !at.Before(gap.Start) && at.Before(gap.End) })
		}
		return e.reaches(target, w.severity)
	})
}

func (w *way) String() string {
	text := "a " + string(w.severity) + " alert from " + w.source.Slug
	if w.severity == events.SeverityError || w.severity == events.SeverityInfo {
		text = "an" + text[1:]
	}
	if w.route > 0 {
		text += fmt.Sprint(" on route ", w.route)
	}
	return text
}

// cost says what the worst of some ways loses at a time: everything, or else what partly says. It is empty if there are none.
func (e *exam) cost(ways []*way, at time.Time, partly string) (cost string, total bool) {
	var worst *way
	for _, w := range ways {
		lost := !e.reachesAt(w, at)
		if lost && !at.After(e.At) {
			w.explained = true
		}
		// One that loses everything is worse than any that does not; among equals, the severity decides.
		if worst == nil || lost && !total || lost == total && w.severity.Rank() > worst.severity.Rank() {
			worst, total = w, lost
		}
	}
	switch {
	case worst == nil:
		return "", false
	case !total:
		return worst.String() + " " + partly, false
	case e.fallbackWorks():
		return worst.String() + " reaches nobody but the fallback", true
	}
	return worst.String() + " reaches nobody", true
}

func (e *exam) fallbackWorks() bool {
	fallback := e.State.Account.Fallback
	return fallback.ID != "" && e.reaches(fallback, events.SeverityCritical)
}

// checkWays is the net below the other checks.
func (e *exam) checkWays() {
	for _, w := range e.ways {
		if !w.explained && !e.reachesAt(w, e.At) {
			cost, _ := e.cost([]*way{w}, e.At, "")
			e.report(Finding{
				Code: Unreachable, Level: Error, Subject: *e.SourceRef(w.source.ID),
				Text: "nobody in " + e.Names(w.targets) + " can be paged for it",
				Cost: cost, Severity: w.severity,
				Fix: "see why with: muster preview --source " + w.source.Slug + " --severity " + string(w.severity),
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
