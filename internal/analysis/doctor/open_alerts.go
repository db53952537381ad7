package doctor

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

func (e *exam) checkOpenAlerts() {
	for source := range e.State.Sources.After("") {
		sender, limit := events.Identity{Source: source.ID}, source.OpenAlertLimit()
		if e.State.UsageOf(sender).OpenAlerts*10 <= limit*9 || !e.Access.SeesResource(events.ResourceID(source.ID)) {
			continue
		}
		finding := Finding{
			Code: OpenAlertLimit, Level: Warning, Subject: *e.SourceRef(source.ID),
			Text: fmt.Sprintf("%s is close to its limit of %d open alerts", source.Slug, limit),
			Cost: "at the limit, its new alerts are refused",
			Fix:  fmt.Sprintf("resolve some, or: muster source update %s --max-open-alerts %d", source.Slug, 2*limit),
		}
		if routing.Full(e.State, sender) {
			finding.Level, finding.Text = Error, fmt.Sprintf("%s has reached its limit of %d open alerts", source.Slug, limit)
		}
		e.report(finding)
	}
}
