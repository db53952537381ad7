package doctor

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
)

// checkFailedTests finds the tests that a provider accepted and could not deliver. That report can come after the tester has stopped looking.
func (c *checker) checkFailedTests() {
	outcomes := map[events.Reason]string{events.ReasonBounced: "did not arrive", events.ReasonNotAnswered: "was not picked up"}
	for party, contacts := range c.State.Contacts.All() {
		target := targetOf(c.State.Holder(party))
		for _, contact := range contacts {
			outcome := outcomes[contact.Test.Reason]
			if outcome == "" || !c.Access.SeesTarget(target) {
				continue
			}
			subject := c.Target(target)
			c.report(Finding{
				Code: FailedTest, Level: Warning, Subject: subject, Contact: contact.ID,
				Text: fmt.Sprintf("the last test of %s by %s %s, on %s", subject.Name, contact.Channel, outcome, c.When(contact.Test.At)),
				Cost: "a page there may not arrive either",
				Fix:  fmt.Sprintf("check the number and the phone, then: muster contact test %s %s", quoted(subject.Name), contact.ID),
			})
		}
	}
}
