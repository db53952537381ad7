package alertmanager

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/config/configfile"
)

// settings is a mapping that remembers which keys were asked for, so that no key is dropped silently.
type settings struct {
	*configfile.Value
	asked []string
}

func (c *converter) settings(n *configfile.Value, what string) *settings {
	if n.Kind != configfile.Map && n.Kind != configfile.Null {
		c.fault(n.Line, "%s must have keys and values", what)
	}
	return &settings{Value: n}
}

// get returns a null node for a key that is absent.
func (s *settings) get(key string) *configfile.Value {
	if !slices.Contains(s.asked, key) {
		s.asked = append(s.asked, key)
	}
	for _, f := range s.Pairs {
		if f.Key == key {
			return f.Value
		}
	}
	return &configfile.Value{Line: s.Line}
}

// unusedPairs returns the fields that were not read and are not empty.
func (s *settings) unusedPairs() []configfile.Pair {
	return slices.DeleteFunc(slices.Clone(s.Pairs), func(f configfile.Pair) bool { return slices.Contains(s.asked, f.Key) || empty(f.Value) })
}

func empty(n *configfile.Value) bool { return n.Text == "" && len(n.Items)+len(n.Pairs) == 0 }

func (c *converter) list(n *configfile.Value, what string) []*configfile.Value {
	if n.Kind != configfile.List && n.Kind != configfile.Null {
		c.fault(n.Line, "%s must be a list", what)
	}
	return n.Items
}

func (c *converter) text(n *configfile.Value, what string) string {
	if n.Kind != configfile.Text && n.Kind != configfile.Null {
		c.fault(n.Line, "%s must be text; put quotes around a value that starts with { or [", what)
	}
	return n.Text
}

func (c *converter) texts(n *configfile.Value, what string) (all []string) {
	for _, item := range c.list(n, what) {
		all = append(all, c.text(item, "each of "+what))
	}
	return all
}

// flag takes the words of YAML 1.1, which is what Alertmanager reads.
func (c *converter) flag(n *configfile.Value, what string) bool {
	switch strings.ToLower(c.text(n, what)) {
	case "true", "yes", "on", "y":
		return true
	case "false", "no", "off", "n", "":
	default:
		c.fault(n.Line, "%s must be true or false", what)
	}
	return false
}
