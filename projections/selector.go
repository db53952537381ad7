package projections

import (
	"encoding/json"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/words"
)

// SeverityLabel is the name by which matchers and groups refer to an alert's severity.
const SeverityLabel = "severity"

// RawSeverityLabel is the name by which a matcher refers to the severity label exactly as it was sent.
const RawSeverityLabel = "raw_severity"

// Selector is a list of matchers, compiled. An alert must pass them all.
type Selector struct {
	tests []labelTest
}

type labelTest struct {
	events.Matcher
	negated bool
	pattern *regexp.Regexp
	// requiredLiterals are strings of which a value must contain at least one to match the pattern. Checking them first
	// keeps a thousand routes from running a thousand regular expressions.
	needles []string
}

// NewSelector compiles matchers. A matcher with an invalid expression, which commands refuse, matches no value.
func NewSelector(matchers []events.Matcher) Selector {
	tests := make([]labelTest, len(matchers))
	for i, m := range matchers {
		tests[i] = labelTest{Matcher: m, negated: m.Op == events.MatchNotEqual || m.Op == events.MatchNotRegexp}
		if m.Op != events.MatchRegexp && m.Op != events.MatchNotRegexp {
			continue
		}
		parsed, err := syntax.Parse(m.Value, syntax.Perl)
		if err == nil {
			// The expression is printed from its parse tree, so that it cannot escape the anchors.
			tests[i].pattern, err = regexp.Compile("^(?:" + parsed.String() + ")$")
		}
		if err != nil {
			tests[i].pattern = regexp.MustCompile(`[^\s\S]`)
			continue
		}
		tests[i].needles = requiredLiterals(parsed)
	}
	return Selector{tests}
}

// requiredLiterals returns strings of which every match contains at least one, or nil if it cannot tell.
func requiredLiterals(re *syntax.Regexp) (found []string) {
	switch re.Op {
	case syntax.OpLiteral:
		if re.Flags&syntax.FoldCase == 0 {
			return []string{string(re.Rune)}
		}
	case syntax.OpCapture, syntax.OpPlus:
		return requiredLiterals(re.Sub[0])
	case syntax.OpConcat:
		for _, part := range re.Sub {
			if own := requiredLiterals(part); shortest(own) > shortest(found) {
				found = own
			}
		}
	case syntax.OpAlternate:
		for _, choice := range re.Sub {
			own := requiredLiterals(choice)
			if len(own) == 0 {
				return nil
			}
			found = append(found, own...)
		}
	default:
	}
	return found
}

func shortest(texts []string) int {
	if len(texts) == 0 {
		return 0
	}
	return len(slices.MinFunc(texts, func(a, b string) int { return len(a) - len(b) }))
}

// Matches reports whether an alert with these labels and this severity passes.
func (s Selector) Matches(labels map[string]string, severity events.Severity) bool {
	for i := range s.tests {
		test := &s.tests[i]
		value := labels[test.Name]
		var fits bool
		switch {
		case test.Name == RawSeverityLabel && value == "":
			fits = test.fits(labels[SeverityLabel])
		case test.Name != SeverityLabel:
			fits = test.fits(value)
		case value != "" && severity == events.SeverityError && events.Severity(strings.ToLower(value)).Rank() == 0 && words.Severity(value) != severity:
			// The alert has the severity error only because Muster does not know the producer's severity.
			fits = test.fits(value)
		case value != "" && below(events.Severity(strings.ToLower(value)), severity):
			// A label that names a lower severity must not get a critical alert held back as a warning.
			fits = test.fits(string(severity))
		default:
			fits = test.fits(string(severity)) || value != "" && test.fits(value)
		}
		if fits == test.negated {
			return false
		}
	}
	return true
}

func below(named, severity events.Severity) bool {
	return named.Rank() > 0 && named.Rank() < severity.Rank()
}

func (t *labelTest) fits(value string) bool {
	if t.pattern == nil {
		return value == t.Value
	}
	possible := len(t.needles) == 0 || slices.ContainsFunc(t.needles, func(needle string) bool { return strings.Contains(value, needle) })
	return possible && t.pattern.MatchString(value)
}

// MarshalJSON writes the matchers, for snapshots.
func (s Selector) MarshalJSON() ([]byte, error) {
	matchers := make([]events.Matcher, len(s.tests))
	for i, test := range s.tests {
		matchers[i] = test.Matcher
	}
	return json.Marshal(matchers)
}

// UnmarshalJSON compiles what MarshalJSON wrote.
func (s *Selector) UnmarshalJSON(data []byte) error {
	var matchers []events.Matcher
	err := json.Unmarshal(data, &matchers)
	*s = NewSelector(matchers)
	return err
}
