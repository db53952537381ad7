package views

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/projections"
)

const maxTellingLabels = 4

// TellingLabels names the few labels that tell an alert from the others in a list. Those that set it apart
// from alerts with the same summary come first.
func TellingLabels(alert *projections.Alert, list []*projections.Alert) []string {
	type unlike struct{ twins, others int }
	counts := map[string]unlike{}
	for name, value := range alert.Labels {
		var count unlike
		for _, other := range list {
			switch {
			case other.Labels[name] == value:
			case other.Summary == alert.Summary:
				count.twins++
			default:
				count.others++
			}
		}
		// The row shows the severity and the summary in any case.
		shown := name == projections.SeverityLabel || strings.Contains(alert.Summary, value)
		if count.twins > 0 && name != projections.SeverityLabel || count.others > 0 && !shown {
			counts[name] = count
		}
	}
	names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(counts[b].twins-counts[a].twins, counts[b].others-counts[a].others, strings.Compare(a, b))
	})
	return names[:min(len(names), maxTellingLabels)]
}
