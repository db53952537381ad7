package intake

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// Longer than this, a value is prose rather than something to route by.
const longestDetailLabel = 200

// customDetails is any JSON value that a sender adds to an event.
type customDetails struct {
	text
	fields map[string]json.RawMessage
}

func (c *customDetails) UnmarshalJSON(data []byte) error {
	if data[0] == '{' {
		return json.Unmarshal(data, &c.fields)
	}
	return c.text.UnmarshalJSON(data)
}

// String writes a field to a line.
func (c customDetails) String() string {
	lines := []string{c.value}
	for _, name := range slices.Sorted(maps.Keys(c.fields)) {
		if value := strings.TrimSpace(textOf(c.fields[name])); value != "" && value != "[]" {
			lines = append(lines, name+": "+value)
		}
	}
	return strings.TrimSpace(strings.Join(lines, "\n"))
}

// labels returns the short plain values, so that routes can match them. From Alertmanager and Grafana,
// it adds the labels that all the firing alerts share.
func (c customDetails) labels() labels {
	found := sharedLabels(c.fields["firing"])
	for name, raw := range c.fields {
		value := textOf(raw)
		bookkeeping := slices.Contains([]string{"firing", "resolved", "num_firing", "num_resolved"}, name)
		if !bookkeeping && !bytes.ContainsAny(raw[:1], "[{") && len(value) <= longestDetailLabel && !strings.Contains(value, "\n") {
			found.add(name, value)
		}
	}
	return found
}

func sharedLabels(firing json.RawMessage) labels {
	var alerts several[struct{ Labels labels }]
	_ = json.Unmarshal(firing, &alerts) // Up to Alertmanager 0.29 it is text, which is read next.
	if len(alerts) == 0 {
		var current labels
		for line := range strings.Lines(textOf(firing)) {
			name, value, _ := strings.Cut(line, " = ")
			if name, listed := strings.CutPrefix(name, " - "); listed && current != nil {
				current.add(name, value)
			} else if current = nil; strings.TrimSpace(line) == "Labels:" {
				current = labels{}
				alerts = append(alerts, struct{ Labels labels }{current})
			}
		}
	}
	shared := labels{}
	for i, alert := range alerts {
		if i == 0 {
			maps.Copy(shared, alert.Labels)
		}
		maps.DeleteFunc(shared, func(name, value string) bool { return alert.Labels[name] != value })
	}
	return shared
}

type link struct{ Href, Text text }

// linkAnnotations keeps an event's links. One that calls itself a runbook is shown as that.
func linkAnnotations(links several[link]) labels {
	found := labels{}
	for i, l := range links {
		if strings.Contains(l.Text.word(), "runbook") && found["runbook_url"] == "" {
			found.add("runbook_url", l.Href.value)
		} else {
			found.add("link_"+strconv.Itoa(i+1), l.Href.value)
		}
	}
	return found
}
