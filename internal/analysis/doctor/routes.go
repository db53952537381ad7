package doctor

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func (c *checker) checkRoutes() {
	for source := range c.State.Sources.After("") {
		if !c.Access.SeesResource(events.ResourceID(source.ID)) {
			continue
		}
		for i, route := range source.Routes {
			if why, fix := c.whyDead(source, i); why != "" {
				c.report(Finding{
					Code: DeadRoute, Level: Warning, Subject: *c.SourceRef(source.ID),
					Text: fmt.Sprintf("route %d of %s can never match: %s", i+1, source.Slug, why), Cost: c.costOfDead(route), Fix: fix,
				})
			}
		}
	}
}

func (c *checker) whyDead(source *projections.Source, index int) (why, fix string) {
	selector := source.RouteSelectors[index]
	if label := selector.Contradiction(); label != "" {
		return "no value of " + label + " passes all its matchers", `an alert must pass them all; for one of several values write ` + label + `=~"a|b"`
	}
	hours := source.Routes[index].Hours
	// A route matches exactly when the opposite hold would not hold.
	if !routing.HoldEnds(c.State, events.Hours{During: hours.Outside, Outside: hours.During}, c.At) {
		return "it is never again " + c.DescribeHours(hours, "and"), "change the calendar's hours, or delete the route"
	}
	for i, earlier := range source.RouteSelectors[:index] {
		sameHours := source.Routes[i].Hours == events.Hours{} || source.Routes[i].Hours == hours
		if !source.Routes[i].Continue && sameHours && earlier.Covers(selector) {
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
	case route.SLA != "" && !route.Mute:
		return "the alerts that it is meant for never get its SLA"
	case route.Mute:
		return "the alerts that it is meant to mute still page"
	}
	return "the alerts that it is meant for never get its settings"
}
