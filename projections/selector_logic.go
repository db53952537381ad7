package projections

import (
	"regexp"
	"slices"
	"strings"
)

// This file reasons about a selector without an alert. Each answer is yes only where that is certain.
// It assumes that an alert's severity label, if any, names the alert's severity.

func (t *labelTest) passes(value string) bool { return t.fits(value) != t.negated }

// choices returns the only values that pass the test, if they can be listed.
func (t *labelTest) choices() (values []string, listed bool) {
	if t.pattern == nil {
		return []string{t.Value}, !t.negated
	}
	values = strings.Split(t.Value, "|")
	return values, !t.negated && !slices.ContainsFunc(values, func(value string) bool { return regexp.QuoteMeta(value) != value })
}

// choices returns the only values that a label can have, if they can be listed.
func (s Selector) choices(name string) (values []string, listed bool) {
	for i := 0; i < len(s.tests) && !listed; i++ {
		if s.tests[i].Name == name {
			values, listed = s.tests[i].choices()
		}
	}
	values = slices.DeleteFunc(values, func(value string) bool {
		return slices.ContainsFunc(s.tests, func(t labelTest) bool { return t.Name == name && !t.passes(value) })
	})
	return values, listed
}

func (t *labelTest) same(other labelTest) bool {
	return t.Name == other.Name && t.Value == other.Value && (t.pattern == nil) == (other.pattern == nil)
}

func (t *labelTest) fitsAll() bool { return t.pattern != nil && t.Value == ".*" }

// Contradiction returns a label for which no value passes all the matchers, if there is one.
func (s Selector) Contradiction() string {
	for _, test := range s.tests {
		values, listed := s.choices(test.Name)
		opposed := slices.ContainsFunc(s.tests, func(other labelTest) bool { return test.same(other) && test.negated != other.negated })
		if listed && len(values) == 0 || opposed || test.negated && test.fitsAll() {
			return test.Name
		}
	}
	return ""
}

// Covers reports whether every alert that passes other also passes s.
func (s Selector) Covers(other Selector) bool {
	for i := range s.tests {
		test := &s.tests[i]
		inOther := slices.ContainsFunc(other.tests, func(t labelTest) bool { return test.same(t) && test.negated == t.negated })
		if inOther || test.fitsAll() && !test.negated {
			continue
		}
		values, listed := other.choices(test.Name)
		if !listed || slices.ContainsFunc(values, func(value string) bool { return !test.passes(value) }) {
			return false
		}
	}
	return true
}
