package doctor

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// nameLabel is where Prometheus and Grafana put the name of the rule that fired.
const nameLabel = "alertname"

func (c *checker) checkGroups() {
	for source := range c.State.Sources.After("") {
		mixes := len(source.GroupBy) > 0 && !slices.Contains(source.GroupBy, nameLabel)
		if !mixes || !c.Access.SeesResource(events.ResourceID(source.ID)) {
			continue
		}
		c.report(Finding{
			Code: MixedGroups, Level: Warning, Subject: *c.SourceRef(source.ID),
			Text: source.Slug + " groups by " + strings.Join(source.GroupBy, ", ") + ", so different alerts can share a group",
			Cost: "an alert pages nobody while another alert in its group is open, even if that alert is acknowledged and unrelated",
			Fix: "add " + nameLabel + " to its group_by if its alerts have that label, or page for each alert with: " +
				"muster source update " + source.Slug + " --group-by ''",
		})
	}
}
