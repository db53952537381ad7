package alertmanager

import (
	"maps"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/config/configfile"
)

// route is a node of Alertmanager's tree.
type route struct {
	line     int
	matchers condition
	// team is empty if the receiver, its own or inherited, sends nothing, or if the time intervals let nothing through.
	team      string
	hold      events.Hours
	continues bool
	children  []*route
}

func (c *converter) routing(source *config.Source, s *settings) {
	if empty(s.get("receiver")) {
		c.fault(s.Line, `the top route needs a receiver; one that is named null needs quotes: "null"`)
	}
	root := c.route(s, "")
	if len(root.matchers) > 0 || root.continues {
		c.fault(s.Line, "the top route takes every alert, so it can have neither matchers nor continue")
	}
	if hasTimeIntervals(s) {
		c.fault(s.Line, "Alertmanager allows no time intervals on the top route; give them to a route below it")
	}
	if len(c.faults) > 0 {
		return
	}
	if root.team != "" {
		source.Targets = []string{"team:" + root.team}
	}
	flat, err := flatten(root)
	if err != nil {
		c.fault(flat.line, "%v", err)
		return
	}
	for _, r := range flat.routes {
		written := commands.NewRoute{Mute: r.from.team == "", Continue: r.continues}
		if len(r.when) > 0 {
			written.Matchers = c.formatMatchers(r.from.line, r.when.matchers())
		}
		if !written.Mute {
			written.Targets = []string{"team:" + r.from.team}
		}
		if during := r.from.hold.During; during != "" {
			written.HoldDuring = commands.Given(string(during))
		}
		if outside := r.from.hold.Outside; outside != "" {
			written.HoldOutside = commands.Given(string(outside))
		}
		source.Routes = append(source.Routes, written)
	}
	c.noteUnreachable(root, flat.reached)
}

func (c *converter) route(s *settings, inherited string) *route {
	r := &route{line: s.Line, matchers: newCondition(c.matchers(s, "")), team: inherited, continues: c.flag(s.get("continue"), "continue")}
	if receiver := s.get("receiver"); c.text(receiver, "receiver") != "" {
		var known bool
		r.team, known = c.teams[receiver.Text]
		if !known {
			c.fault(receiver.Line, "there is no receiver %s%s", quote(receiver.Text), suggestion(receiver.Text, slices.Sorted(maps.Keys(c.teams))))
		}
	}
	for _, child := range c.list(s.get("routes"), "routes") {
		if child.Kind == configfile.Null {
			c.fault(child.Line, "a route is empty")
		}
		r.children = append(r.children, c.route(c.settings(child, "a route"), r.team))
	}
	// This comes after the children, which inherit the receiver even if this route is muted.
	c.hold(r, s)
	c.noteUnusedKeys(s)
	return r
}

func (c *converter) noteUnreachable(parent *route, reached map[*route]bool) {
	for _, child := range parent.children {
		if reached[child] {
			c.noteUnreachable(child, reached)
		} else {
			c.note(child.line, "the route was left out, since no alert can reach it; check its matchers, and the routes above and before it")
		}
	}
}
