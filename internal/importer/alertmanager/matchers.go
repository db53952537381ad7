package alertmanager

import (
	"regexp"
	"regexp/syntax"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/matchers"
	"github.com/muster-oncall/muster/projections"
)

var (
	// A classic matcher ends at the first comma outside double quotes.
	classicMatcher = regexp.MustCompile(`(?s)^\s*([a-zA-Z_:][\w:]*)\s*(=~|!~|!=|=)\s*(?:"((?:[^"\\]|\\.)*)"|((?:[^"\\,]|\\[^,]|\\)*?))\s*(?:,|$)`)
	// Any other backslash stands for itself, so \t and \b reach a regular expression as they are.
	classicEscapes = strings.NewReplacer(`\\`, `\`, `\"`, `"`, `\n`, "\n")
)

// parseMatchers follows Alertmanager, whose classic grammar wins wherever it can read the text.
func parseMatchers(text string) (list []events.Matcher, err error) {
	for rest := strings.TrimSuffix(strings.TrimPrefix(text, "{"), "}"); strings.TrimSpace(rest) != ""; {
		parts := classicMatcher.FindStringSubmatch(rest)
		if parts == nil {
			return matchers.Parse(text)
		}
		list = append(list, events.Matcher{Name: parts[1], Op: events.MatchOp(parts[2]), Value: classicEscapes.Replace(parts[3] + parts[4])})
		rest = rest[len(parts[0]):]
	}
	return list, nil
}

// matchers reads match, match_re and matchers, each after the prefix.
func (c *converter) matchers(s *settings, prefix string) (all []events.Matcher) {
	for _, old := range []struct {
		key string
		op  events.MatchOp
	}{{prefix + "match", events.MatchEqual}, {prefix + "match_re", events.MatchRegexp}} {
		for _, f := range c.settings(s.get(old.key), old.key).Pairs {
			all = append(all, c.matcher(f.Line, events.Matcher{Name: f.Key, Op: old.op, Value: c.text(f.Value, "a label's value")}))
		}
	}
	for _, item := range c.list(s.get(prefix+"matchers"), prefix+"matchers") {
		list, err := parseMatchers(c.text(item, "a matcher"))
		if err != nil {
			c.fault(item.Line, "%s is not a matcher: %v", quote(item.Text), err)
		}
		for _, m := range list {
			if len(m.Value) > 1 && m.Value[0] == '\'' && strings.HasSuffix(m.Value, "'") {
				c.note(item.Line, "the single quotes in %s are part of the value, as in Alertmanager; remove them if that was not meant", m)
			}
			all = append(all, c.matcher(item.Line, m))
		}
	}
	return all
}

func (c *converter) matcher(line int, m events.Matcher) events.Matcher {
	if m.Op == events.MatchRegexp || m.Op == events.MatchNotRegexp {
		if _, err := syntax.Parse(m.Value, syntax.Perl); err != nil {
			c.fault(line, "%s is not a regular expression: %s", quote(m.Value), strings.TrimPrefix(err.Error(), "error parsing regexp: "))
		}
	}
	switch m.Name {
	case "":
		c.fault(line, "a matcher has no label's name")
	case projections.RawSeverityLabel:
		c.note(line, "in Muster, %s stands for the label severity where an alert has no label of that name; rename the label", m.Name)
	case projections.SeverityLabel:
		// Muster's severity would also match what the label was normalised to.
		m.Name = projections.RawSeverityLabel
	}
	return m
}

// formatMatchers returns the matchers as text, and reports those that a source would reject.
func (c *converter) formatMatchers(line int, all []events.Matcher) []string {
	if len(all) > commands.MaxMatchers {
		all = mergeNegations(all)
	}
	if len(all) > commands.MaxMatchers {
		c.fault(line, "this needs %d matchers, with those of the routes above and before it, and the limit is %d; nest less, or use fewer labels",
			len(all), commands.MaxMatchers)
	}
	texts := make([]string, len(all))
	for i, m := range all {
		texts[i] = m.String()
		if len(texts[i]) > commands.MaxMatcherLength {
			c.fault(line, "the matcher for %s has %d bytes, and the limit is %d; split the route", quote(m.Name), len(texts[i]), commands.MaxMatcherLength)
		}
	}
	return texts
}

// mergeNegations makes one matcher of all the values that a label must not have.
func mergeNegations(all []events.Matcher) (fewer []events.Matcher) {
	places := map[string]int{}
	for _, m := range all {
		if m.Op != events.MatchNotEqual {
			fewer = append(fewer, m)
		} else if at, met := places[m.Name]; met {
			fewer[at].Value += "|" + regexp.QuoteMeta(m.Value)
		} else {
			places[m.Name] = len(fewer)
			fewer = append(fewer, events.Matcher{Name: m.Name, Op: events.MatchNotRegexp, Value: regexp.QuoteMeta(m.Value)})
		}
	}
	return fewer
}
