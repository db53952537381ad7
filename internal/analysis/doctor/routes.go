package doctor

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

func (c *checker) checkRoutes() {
	for source := range c.State.Sources.After("") {
		if !c.Access.SeesResource(events.ResourceID(source.ID)) {
			continue
		}
		for i, route := range source.Routes {
			if why, fix := whyDead(source, i); why != "" {
				c.report(Finding{
					Code: DeadRoute, Level: Warning, Subject: *c.SourceRef(source.ID),
					Text: fmt.Sprintf("route %d of %s can never match: %s", i+1, source.Slug, why), Cost: c.costOfDead(route), Fix: fix,
				})
			}
		}
	}
}

func whyDead(source *projections.Source, index int) (why, fix string) {
	selector := source.RouteSelectors[index]
	if label := selector.Contradiction(); label != "" {
		return "no value of " + label + " passes all its matchers", `an alert must pass them all; for one of several values write ` + label + `=~"a|b"`
	}
	for i, earlier := range source.RouteSelectors[:index] {
		if !source.Routes[i].Continue && earlier.Covers(selector) {
			return fmt.Sprintf("route %d matches all of its alerts first", i+1), fmt.Sprintf("move it above route %d, or set continue on that route", i+1)
		}
	}
	return "", ""
}

func (c *checker) costOfDead(route events.Route) string {
	switch {
	case route.Policy != "":
		return "the alerts that it is meant for never follow the policy " + c.Target(route.Policy.Target()).Name + " through it"
	case len(route.Targets) > 0:
		return "the alerts that it is meant for never page " + c.Names(route.Targets) + " through it"
	case route.Mute:
		return "the alerts that it is meant to mute still page"
	}
	return "the alerts that it is meant for never get its SLA"
}
