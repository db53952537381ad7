package doctor

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

func (c *checker) checkOpenAlerts() {
	for source := range c.State.Sources.After("") {
		sender := events.Identity{Source: source.ID}
		limit := source.OpenAlertLimit()
		nearLimit := c.State.UsageOf(sender).OpenAlerts*10 > limit*9
		if !nearLimit || !c.Access.SeesResource(events.ResourceID(source.ID)) {
			continue
		}
		finding := Finding{
			Code: OpenAlertLimit, Level: Warning, Subject: *c.SourceRef(source.ID),
			Text: fmt.Sprintf("%s is close to its limit of %d open alerts", source.Slug, limit),
			Cost: "at the limit, its new alerts are refused",
			Fix:  fmt.Sprintf("resolve some alerts, or: muster source update %s --max-open-alerts %d", source.Slug, 2*limit),
		}
		if routing.Full(c.State, sender) {
			finding.Level = Error
			finding.Text = fmt.Sprintf("%s has reached its limit of %d open alerts", source.Slug, limit)
		}
		c.report(finding)
	}
}
