package alertmanager

import (
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config/configfile"
)

func (c *converter) inhibitions(list *configfile.Value) (rules []commands.Inhibition) {
	for _, item := range c.list(list, "inhibit_rules") {
		s := c.settings(item, "an inhibit rule")
		rule := commands.Inhibition{
			When: c.formatMatchers(s.Line, c.matchers(s, "source_")), Hold: c.formatMatchers(s.Line, c.matchers(s, "target_")), Equal: c.texts(s.get("equal"), "equal"),
		}
		if name := s.get("name"); !empty(name) {
			c.note(name.Line, "name: left out; an inhibition is known by its place in the list")
		}
		switch {
		case len(s.unusedPairs()) > 0:
			// If a misspelt key were ignored, the rule would inhibit more than was meant.
			c.noteUnusedKeys(s)
			c.note(s.Line, "the inhibit rule was left out, since not all of it was understood; correct it, and import again")
		case len(rule.When) == 0:
			c.note(s.Line, "the inhibit rule was left out, since any alert would be its source; give it source_matchers")
		default:
			rules = append(rules, rule)
		}
	}
	if len(rules) > commands.MaxInhibitions {
		c.fault(list.Line, "there are %d inhibit rules, and a source can have %d", len(rules), commands.MaxInhibitions)
	}
	return rules
}
