package alertmanager

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
)

// maxWork amounts to a second or two. A plain tree of as many routes as a source can hold stays well below it.
const maxWork = 120_000_000

// workOfExpression is what comparing with a regular expression counts for, where comparing two texts is one.
const workOfExpression = 20

var opposites = map[events.MatchOp]events.MatchOp{
	events.MatchEqual: events.MatchNotEqual, events.MatchNotEqual: events.MatchEqual,
	events.MatchRegexp: events.MatchNotRegexp, events.MatchNotRegexp: events.MatchRegexp,
}

// test is a matcher that is compiled once, since it is compared with many others.
type test struct {
	events.Matcher
	selector         projections.Selector
	literal, negated bool
	not              *test
}

// condition is a list of tests that must all pass. A list of conditions holds if any one does.
type condition []*test

func newTest(m events.Matcher) *test {
	return &test{
		Matcher: m, selector: projections.NewSelector([]events.Matcher{m}),
		literal: m.Op == events.MatchEqual || m.Op == events.MatchNotEqual, negated: m.Op == events.MatchNotEqual || m.Op == events.MatchNotRegexp,
	}
}

func newCondition(matchers []events.Matcher) (c condition) {
	for _, m := range matchers {
		t, opposite := newTest(m), newTest(events.Matcher{Name: m.Name, Op: opposites[m.Op], Value: m.Value})
		t.not, opposite.not = opposite, t
		c = append(c, t)
	}
	return c
}

func (c condition) matchers() (all []events.Matcher) {
	for _, t := range c {
		all = append(all, t.Matcher)
	}
	return all
}

// logic reasons about conditions, and counts its work. Each answer is yes only where that is certain.
type logic struct{ work int }

func (l *logic) exhausted() bool { return l.work > maxWork }

// follows reports whether every value that passes a passes b.
func (l *logic) follows(a, b *test) bool {
	l.work++
	switch {
	case a.Name != b.Name:
		return false
	case a.literal && b.literal:
		same := a.Value == b.Value
		return same && a.negated == b.negated || !same && !a.negated && b.negated
	}
	l.work += workOfExpression + (len(a.Value)+len(b.Value))/4
	return b.selector.Covers(a.selector) || b.negated && a.not.selector.Covers(b.not.selector)
}

func (l *logic) implies(c condition, t *test) bool {
	return slices.ContainsFunc(c, func(own *test) bool { return l.follows(own, t) })
}

func (l *logic) impliesAll(c, other condition) bool {
	l.work++
	return !slices.ContainsFunc(other, func(t *test) bool { return !l.implies(c, t) })
}

func (l *logic) disjoint(a, b condition) bool {
	l.work++
	return slices.ContainsFunc(b, func(t *test) bool { return l.implies(a, t.not) })
}

// impossible also finds what only three or more tests rule out together.
func (l *logic) impossible(c condition) bool {
	l.work += len(c) * len(c)
	return projections.NewSelector(c.matchers()).Contradiction() != ""
}

// and returns one condition without the tests that follow from others, or none if no alert can meet it.
func (l *logic) and(c condition, more ...*test) []condition {
	for _, t := range more {
		if l.exhausted() || l.follows(t, t.not) || l.implies(c, t.not) {
			return nil
		}
		if !l.implies(c, t) {
			c = append(slices.DeleteFunc(slices.Clone(c), func(own *test) bool { return l.follows(t, own) }), t)
		}
	}
	return []condition{c}
}

// without returns what is left of the conditions when an alert must fail at least one of the tests.
func (l *logic) without(all []condition, tests condition) []condition {
	var left, narrowed []condition
	for _, c := range all {
		if l.disjoint(c, tests) {
			left = append(left, c)
			continue
		}
		for _, t := range tests {
			narrowed = append(narrowed, l.and(c, t.not)...)
		}
	}
	for _, c := range narrowed {
		if len(left) > commands.MaxRoutes {
			// Each would be a route, so there is no use in going on.
			l.work = maxWork + 1
		}
		if l.exhausted() {
			return nil
		}
		if !slices.ContainsFunc(left, func(wider condition) bool { return l.impliesAll(c, wider) }) {
			left = append(slices.DeleteFunc(left, func(narrower condition) bool { return l.impliesAll(narrower, c) }), c)
		}
	}
	return left
}
