package doctor

import (
	"fmt"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/automation"
	"github.com/muster-oncall/muster/projections"
)

// checkAutomations gives only warnings, since an automation pages nobody.
func (c *checker) checkAutomations() {
	for a := range c.State.Automations.After("") {
		id := events.ResourceID(a.ID)
		if a.Disabled || !c.Access.SeesResource(id) {
			continue
		}
		for _, finding := range append(c.automationFailures(a), c.automationGaps(a)...) {
			finding.Level, finding.Subject = Warning, c.Resource(c.State.Resource(id))
			finding.Text = "the automation " + a.Slug + " " + finding.Text
			c.report(finding)
		}
	}
}

func (c *checker) automationFailures(a *projections.Automation) []Finding {
	switch {
	case c.server.Guard.Blocks(a.Origin):
		return []Finding{{
			Code: FailingAutomation, Text: "sends to a private address", Cost: "its requests are blocked",
			Fix: "use a public address, or ask the operator to allow its range with --allow-webhook-net",
		}}
	case a.Failure.Reason == events.ReasonLoop:
		return []Finding{{
			Code: FailingAutomation, Text: "was stopped in a loop on " + c.When(a.Failure.At), Cost: "the next matching event starts the loop again",
			Fix: "change its sources or matchers, so that they leave out the alerts that its requests cause",
		}}
	case a.Failure.Reason != "":
		return []Finding{{
			Code: FailingAutomation, Text: fmt.Sprintf("has been failing since %s (%s)", c.When(a.Failure.At), a.Failure.Detail),
			Cost: "its next request is likely to fail too", Fix: "fix the receiver or the automation, and then run it for an alert that it missed",
		}}
	}
	return nil
}

// automationGaps finds the settings for which an automation does nothing, and reports no failure.
func (c *checker) automationGaps(a *projections.Automation) (found []Finding) {
	gap := func(text, cost, fix string) {
		found = append(found, Finding{Code: IdleAutomation, Text: text, Cost: cost, Fix: fix})
	}
	if authz.AutomationOrphaned(c.State, a.ID) {
		gap("is owned only by deleted teams", "it sees no alert", "give it an owner, or delete it")
		return found
	}
	for _, id := range a.Sources {
		switch source := c.SourceRef(id); {
		case source.Hidden():
		case source.Deleted:
			gap("names a deleted source", "no new alert comes from that source", "change its sources")
		case !authz.AutomationSeesSource(c.State, a.ID, id):
			gap("names the private source "+source.Name+", which its owners may not see", "it skips that source's alerts, unless they go to one of its owners",
				"make a team that sees the source an owner of the automation")
		}
	}
	var url string
	// The URL's placeholders are only for those who may read the URL.
	if c.Access.RequireEditsAutomation(a) == nil {
		url, _ = c.Vault.Open(a.URL) // The key was checked at startup.
	}
	for _, name := range automation.NeededValues(url, a.Body) {
		if !c.savedFor(a.ID, name) {
			gap("needs saved."+name+", which no other automation of its owners saves", "its requests are skipped",
				"correct the name, or give this automation the same owner as the one that saves it")
		}
	}
	return found
}

func (c *checker) savedFor(reader events.AutomationID, name string) bool {
	for saver := range c.State.Automations.After("") {
		if saver.ID != reader && saver.Save[name] != "" && authz.AutomationReadsSaved(c.State, reader, saver.ID) {
			return true
		}
	}
	return false
}
