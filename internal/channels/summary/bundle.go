package summary

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/notifier"
)

// inListOrder puts the worst alerts first. Within a severity the first alert of each kind comes first, so that a list which is cut still shows every kind.
func inListOrder(alerts []notifier.Alert) []notifier.Alert {
	type ranked struct{ index, severity, repeat int }
	type kind struct {
		severity events.Severity
		summary  string
	}
	seen := map[kind]int{}
	order := make([]ranked, len(alerts))
	for i, alert := range alerts {
		order[i] = ranked{i, alert.Severity.Rank(), seen[kind{alert.Severity, alert.Summary}]}
		seen[kind{alert.Severity, alert.Summary}]++
	}
	slices.SortStableFunc(order, func(a, b ranked) int { return cmp.Or(b.severity-a.severity, a.repeat-b.repeat) })
	sorted := make([]notifier.Alert, len(alerts))
	for i, r := range order {
		sorted[i] = alerts[r.index]
	}
	return sorted
}

// split returns what all of a bundle's alerts share, and a line for each alert with the rest.
func split(alerts []notifier.Alert) (shared line, own []line) {
	own = make([]line, len(alerts))
	for i, alert := range alerts {
		own[i] = lineOf(alert)
	}
	shared = line{headline: own[0].headline, place: slices.Clone(own[0].place)}
	for _, l := range own {
		if l.headline != shared.headline {
			shared.headline = ""
		}
		shared.place = slices.DeleteFunc(shared.place, func(candidate label) bool { return !slices.Contains(l.place, candidate) })
	}
	alike := map[string][]int{}
	for i := range own {
		if shared.headline != "" {
			own[i].headline = ""
		}
		own[i].place = slices.DeleteFunc(own[i].place, func(l label) bool { return slices.Contains(shared.place, l) })
		text := line{headline: own[i].headline, place: own[i].place}.String()
		alike[text] = append(alike[text], i)
	}
	for text, indexes := range alike {
		if len(indexes) > 1 || text == "" {
			tellApart(alerts, own, indexes)
		}
	}
	return shared, own
}

// tellApart adds to lines that read the same the labels in which their alerts differ, or else their keys.
func tellApart(alerts []notifier.Alert, own []line, indexes []int) {
	first := alerts[indexes[0]].Labels
	differing := map[string]bool{}
	for _, i := range indexes[1:] {
		for _, labels := range []map[string]string{first, alerts[i].Labels} {
			for name := range labels {
				if first[name] != alerts[i].Labels[name] {
					differing[name] = true
				}
			}
		}
	}
	// An ID tells alerts apart too, but says less than a name.
	isID := func(name string) bool { return name == "uid" || name == "id" }
	names := slices.Sorted(maps.Keys(differing))
	if slices.ContainsFunc(names, func(name string) bool { return !isID(name) }) {
		names = slices.DeleteFunc(names, isID)
	}
	for _, i := range indexes {
		var added place
		for _, name := range names {
			if value := oneLine(alerts[i].Labels[name]); value != "" && len(added) < maxOtherLabels {
				added = append(added, label{name, value})
			}
		}
		if key := oneLine(alerts[i].Key); len(added) == 0 && key != "" {
			added = place{{"key", key}}
		}
		own[i].place = append(own[i].place, added...)
	}
}

// bundleSubject counts a bundle's alerts, and says once what they share. It always names a problem, since a lock screen shows nothing else.
func bundleSubject(alerts []notifier.Alert, shared line, own []line) string {
	const maxKinds, maxKindLength = 3, 60
	if shared.headline == "" {
		var kinds []string
		for _, l := range own {
			kind := Runes.Cut(strings.TrimSuffix(l.headline, "."), maxKindLength)
			if slices.Contains(kinds, kind) {
				continue
			}
			if len(kinds) == maxKinds {
				kinds = append(kinds, "and others")
				break
			}
			kinds = append(kinds, kind)
		}
		shared.headline = strings.Join(kinds, "; ")
	}
	return countBySeverity(alerts) + ": " + shared.String()
}

func countBySeverity(alerts []notifier.Alert) string {
	counts := map[events.Severity]int{}
	for _, alert := range alerts {
		counts[alert.Severity]++
	}
	var parts []string
	for _, severity := range events.Severities() {
		if counts[severity] > 0 && len(counts) > 1 {
			parts = append(parts, fmt.Sprint(counts[severity], " ", severity))
		}
	}
	if len(parts) == 0 {
		return fmt.Sprint(len(alerts), " alerts")
	}
	return fmt.Sprintf("%d alerts (%s)", len(alerts), strings.Join(parts, ", "))
}

// Item returns what sets one of Alerts apart from the others of its bundle.
func (s Summary) Item(i int) string { return cmp.Or(s.own[i].String(), s.shared.headline) }

// List numbers the items, as far as they fit the limit. A list that is cut ends with a count of the rest.
func List(count int, item func(i int) string, limit int, size Size) string {
	var list strings.Builder
	limit -= size.Of(fmt.Sprintf("and %d more", count))
	if limit < 0 {
		return ""
	}
	for i := range count {
		text := fmt.Sprintf("%d. %s\n", i+1, item(i))
		limit -= size.Of(text)
		if limit < 0 {
			fmt.Fprintf(&list, "and %d more", count-i)
			break
		}
		list.WriteString(text)
	}
	return strings.TrimSpace(list.String())
}
