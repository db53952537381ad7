package commands

import (
	"fmt"
	"regexp/syntax"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/matchers"
)

const (
	// MaxMatchers limits one list of matchers.
	MaxMatchers = 32
	// MaxMatcherLength counts bytes.
	MaxMatcherLength = 4096
	// Compiled expressions stay in memory, and x{1000} is a thousand instructions in seven characters.
	maxInstructions = 200_000
)

// matchers reads a list of texts, each of which can hold several matchers.
func (f *form) matchers(field string, given []string) (list []events.Matcher) {
	for i := 0; i < len(given) && !f.full(); i++ {
		field, text := fmt.Sprintf("%s[%d]", field, i), given[i]
		if len(text) > MaxMatcherLength {
			f.reject(field, "has %d bytes, and the limit is %d", len(text), MaxMatcherLength)
			return nil
		}
		parsed, err := matchers.Parse(text)
		if err != nil {
			f.reject(field, "%s is not a matcher: %v", quote(text), err)
		}
		if len(list)+len(parsed) > MaxMatchers {
			f.reject(field, "is past the limit of %d matchers", MaxMatchers)
			return nil
		}
		for _, m := range parsed {
			m.Name, m.Value = events.Clean(m.Name), events.Clean(m.Value)
			if m.Op == events.MatchRegexp || m.Op == events.MatchNotRegexp {
				f.expression(field, m.Value)
			}
			list = append(list, m)
		}
	}
	return list
}

func (f *form) expression(field, text string) {
	parsed, err := syntax.Parse(text, syntax.Perl)
	if err != nil {
		f.reject(field, "%s is not a regular expression: %s", quote(text), events.Clean(strings.TrimPrefix(err.Error(), "error parsing regexp: ")))
		return
	}
	program, err := syntax.Compile(parsed.Simplify())
	if err == nil {
		f.instructions += len(program.Inst)
	}
	if err != nil || f.instructions > maxInstructions {
		f.reject(field, "takes the regular expressions past the limit of %d instructions in all; use fewer or smaller repetitions", maxInstructions)
	}
}

func (f *form) labelNames(field string, into *[]string, given []string) {
	if given == nil || f.tooMany(field, len(given), MaxMatchers) {
		return
	}
	*into = nil
	for _, text := range given {
		var name string
		f.text(field, &name, Given(text), maxLabelNameLength)
		if name == "" {
			f.reject(field, "has an empty name")
		}
		if !slices.Contains(*into, name) {
			*into = append(*into, name)
		}
	}
}

// ParseMatchers reads matchers outside a command, within the same limits.
func ParseMatchers(field string, given []string) ([]events.Matcher, error) {
	var f form
	list := f.matchers(field, given)
	return list, f.err
}

// CheckMatchers applies the limits of ParseMatchers to matchers that are already parsed.
func CheckMatchers(field string, list []events.Matcher) error {
	var f form
	f.tooMany(field, len(list), MaxMatchers)
	for _, m := range list {
		if m.Op == events.MatchRegexp || m.Op == events.MatchNotRegexp {
			f.expression(field, m.Value)
		}
	}
	return f.err
}
