package doctor

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// nameLabel is where Prometheus and Grafana put the name of the rule that fired.
const nameLabel = "alertname"

func (e *exam) checkGroups() {
	for source := range e.State.Sources.After("") {
		mixes := len(source.GroupBy) > 0 && !slices.Contains(source.GroupBy, nameLabel)
		if !mixes || !e.Access.SeesResource(events.ResourceID(source.ID)) {
			continue
		}
		e.report(Finding{
			Code: MixedGroups, Level: Warning, Subject: *e.SourceRef(source.ID),
			Text: source.Slug + " groups by " + strings.Join(source.GroupBy, ", ") + ", so different alerts can share a group",
			Cost: "an alert pages nobody while another of its group is open, even an acknowledged one about something else",
			Fix: "add " + nameLabel + " to its group_by if its alerts have that label, or page for each alert with: " +
				"muster source update " + source.Slug + " --group-by ''",
		})
	}
}
