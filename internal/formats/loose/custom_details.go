package loose

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A value longer than maxDetailLabelLength is prose, and of no use for routing.
const maxDetailLabelLength = 200

// CustomDetails is any JSON value that a sender adds to an event.
type CustomDetails struct {
	Text
	fields map[string]json.RawMessage
}

// UnmarshalJSON implements [json.Unmarshaler].
func (c *CustomDetails) UnmarshalJSON(data []byte) error {
	if data[0] == '{' {
		return json.Unmarshal(data, &c.fields)
	}
	return c.Text.UnmarshalJSON(data)
}

// String returns the details with one field on each line.
func (c CustomDetails) String() string {
	lines := []string{c.Value}
	for _, name := range slices.Sorted(maps.Keys(c.fields)) {
		if value := strings.TrimSpace(TextOf(c.fields[name])); value != "" && value != "[]" {
			lines = append(lines, name+": "+value)
		}
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}

// Labels returns the short scalar values, so that routes can match them. For an event from
// Alertmanager or Grafana, it adds the labels that all the firing alerts share.
func (c CustomDetails) Labels() Labels {
	found := sharedLabels(c.fields["firing"])
	for name, raw := range c.fields {
		value := TextOf(raw)
		bookkeeping := slices.Contains([]string{"firing", "resolved", "num_firing", "num_resolved"}, name)
		compound := bytes.ContainsAny(raw[:1], "[{")
		prose := len(value) > maxDetailLabelLength || strings.Contains(value, "\n")
		if !bookkeeping && !compound && !prose {
			found.Add(name, value)
		}
	}
	return found
}

func sharedLabels(firing json.RawMessage) Labels {
	var alerts Several[struct{ Labels Labels }]
	_ = json.Unmarshal(firing, &alerts) // Up to Alertmanager 0.29 the field is text, which is parsed below.
	if len(alerts) == 0 {
		var current Labels
		for line := range strings.Lines(TextOf(firing)) {
			name, value, _ := strings.Cut(line, " = ")
			if name, listed := strings.CutPrefix(name, " - "); listed && current != nil {
				current.Add(name, value)
				continue
			}
			current = nil
			if strings.TrimSpace(line) == "Labels:" {
				current = Labels{}
				alerts = append(alerts, struct{ Labels Labels }{current})
			}
		}
	}
	shared := Labels{}
	for i, alert := range alerts {
		if i == 0 {
			maps.Copy(shared, alert.Labels)
		}
		maps.DeleteFunc(shared, func(name, value string) bool { return alert.Labels[name] != value })
	}
	return shared
}

// Link is a link in an event.
type Link struct{ Href, Text Text }

// LinkAnnotations turns an event's links into annotations. The first link with "runbook" in its text becomes runbook_url.
func LinkAnnotations(links Several[Link]) Labels {
	found := Labels{}
	for i, l := range links {
		if strings.Contains(l.Text.Word(), "runbook") && found["runbook_url"] == "" {
			found.Add("runbook_url", l.Href.Value)
		} else {
			found.Add("link_"+strconv.Itoa(i+1), l.Href.Value)
		}
	}
	return found
}
