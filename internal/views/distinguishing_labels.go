package views

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/projections"
)

const maxDistinguishingLabels = 4

// DistinguishingLabels names the few labels that set an alert apart from the others in a list. Labels that set it apart
// from alerts with the same summary come first.
func DistinguishingLabels(alert *projections.Alert, list []*projections.Alert) []string {
	// differences counts the alerts that have another value for a label.
	type differences struct{ sameSummary, others int }
	counts := map[string]differences{}
	for name, value := range alert.Labels {
		var count differences
		for _, other := range list {
			switch {
			case other.Labels[name] == value:
			case other.Summary == alert.Summary:
				count.sameSummary++
			default:
				count.others++
			}
		}
		// The row shows the severity and the summary in any case.
		shown := name == projections.SeverityLabel || strings.Contains(alert.Summary, value)
		if count.sameSummary > 0 && name != projections.SeverityLabel || count.others > 0 && !shown {
			counts[name] = count
		}
	}
	names := slices.SortedFunc(maps.Keys(counts), func(a, b string) int {
		return cmp.Or(counts[b].sameSummary-counts[a].sameSummary, counts[b].others-counts[a].others, strings.Compare(a, b))
	})
	return names[:min(len(names), maxDistinguishingLabels)]
}
