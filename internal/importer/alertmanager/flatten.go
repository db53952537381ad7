package alertmanager

import (
	"errors"
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/internal/commands"
)

// In Alertmanager, a route that matches hides only its later siblings, and its own receiver counts only if no
// child matched. In Muster, a route that stops hides all that follow. So a subtree is written in one of two ways:
//
//   - Where a match is the end for Alertmanager too, the order does the work: children, then their parent.
//   - Where later routes must still be tried, every route continues, and spells out that the siblings
//     before it, or the children below it, did not match.

const flatteningAdvice = "below a route with continue, each route must rule out those before it, so give them fewer matchers, or split the file"

var (
	errTooMany = fmt.Errorf("as a flat list this takes more than the %d routes that a source can have; %s", commands.MaxRoutes, flatteningAdvice)
	errTooHard = errors.New("there are too many ways in which the routes here overlap to write them as a flat list; " + flatteningAdvice)
)

type flatRoute struct {
	from      *route
	when      condition
	continues bool
}

type flattening struct {
	logic
	routes  []flatRoute
	reached map[*route]bool
	// line is where the last route within the limits starts.
	line int
}

func flatten(root *route) (*flattening, error) {
	f := &flattening{reached: map[*route]bool{}}
	// The source's own targets stand for the root, since they too count only if no route matched.
	if stops := f.children(root, nil, true); root.team == "" && !f.alreadyStopped(nil, stops) {
		f.add(root, nil, false)
	}
	switch {
	case len(f.routes) > commands.MaxRoutes:
		return f, errTooMany
	case f.exhausted():
		return f, errTooHard
	}
	return f, nil
}

func (f *flattening) pastLimits() bool { return f.exhausted() || len(f.routes) > commands.MaxRoutes }

func (f *flattening) enter(r *route) bool {
	if f.pastLimits() {
		return false
	}
	f.reached[r], f.line = true, r.line
	return true
}

func (f *flattening) add(r *route, when condition, continues bool) {
	if !f.pastLimits() && !f.impossible(when) {
		f.routes = append(f.routes, flatRoute{r, when, continues})
	}
}

// alreadyStopped reports whether an alert that meets the condition has been stopped already.
func (f *flattening) alreadyStopped(when condition, stops []condition) bool {
	return slices.ContainsFunc(stops, func(stop condition) bool { return f.impliesAll(when, stop) })
}

// addStopping writes a subtree so that every alert that meets the condition stops within it.
func (f *flattening) addStopping(r *route, when condition) {
	if !f.enter(r) {
		return
	}
	stops := f.children(r, when, false)
	// An alert that matched only children that continue must reach neither this route's receiver nor anything
	// later. Writing those children again stops it, and pages nobody new.
	for _, child := range r.children {
		for _, own := range f.and(when, child.matchers...) {
			if !f.pastLimits() && child.continues && !f.alreadyStopped(own, stops) {
				f.addStopping(child, own)
				stops = append(stops, own)
			}
		}
	}
	if !f.alreadyStopped(when, stops) {
		f.add(r, when, false)
	}
}

// children writes the children of a route after which no route is tried. It returns the conditions on which an alert stops.
func (f *flattening) children(r *route, when condition, top bool) (stops []condition) {
	for i := 0; i < len(r.children) && !f.pastLimits(); i++ {
		child := r.children[i]
		for _, own := range f.and(when, child.matchers...) {
			overlaps := func(later *route) bool { return !f.disjoint(own, later.matchers) }
			switch {
			case f.alreadyStopped(own, stops):
			case child.continues && (top && len(child.children) == 0 || slices.ContainsFunc(r.children[i+1:], overlaps)):
				f.addContinuing(child, []condition{own})
			default:
				f.addStopping(child, own)
				stops = append(stops, own)
			}
		}
	}
	return stops
}

// addContinuing writes a subtree that an alert enters if it meets any of the conditions, and that stops none.
func (f *flattening) addContinuing(r *route, when []condition) {
	if len(when) == 0 || !f.enter(r) {
		return
	}
	for i := 0; i < len(r.children) && !f.pastLimits(); i++ {
		var own []condition
		for _, c := range when {
			own = append(own, f.and(c, r.children[i].matchers...)...)
		}
		for _, earlier := range r.children[:i] {
			if !earlier.continues {
				own = f.without(own, earlier.matchers)
			}
		}
		f.addContinuing(r.children[i], own)
	}
	if !f.enter(r) {
		return
	}
	for _, child := range r.children {
		when = f.without(when, child.matchers)
	}
	for _, c := range when {
		f.add(r, c, true)
	}
}
