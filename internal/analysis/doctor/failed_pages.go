package doctor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// checkFailedPages finds the contacts to which a real page failed, and no message has been delivered since.
func (c *checker) checkFailedPages() {
	for party, contacts := range c.State.Contacts.All() {
		holder := c.State.Holder(party)
		working := slices.ContainsFunc(contacts, func(contact projections.Contact) bool { return contact.Failure.Reason == "" })
		for _, contact := range contacts {
			if contact.Failure.Reason != "" && c.Access.SeesTarget(targetOf(holder)) {
				c.report(c.failedPage(holder, contact, working))
			}
		}
	}
}

func targetOf(holder events.Holder) events.Target {
	if holder.Team != "" {
		return holder.Team.Target()
	}
	return holder.User.Target()
}

// failedPage omits the receiver's response, because only those who manage a contact may read it.
func (c *checker) failedPage(holder events.Holder, contact projections.Contact, hasAnother bool) Finding {
	subject := c.Target(targetOf(holder))
	finding := Finding{
		Code: FailedPage, Level: levelOf(!hasAnother && holder.Team == ""), Subject: subject, Contact: contact.ID,
		Text: fmt.Sprintf("a page to %s by %s failed on %s (%s), and nothing has arrived there since",
			subject.Name, contact.Channel, c.When(contact.Failure.At), strings.ReplaceAll(string(contact.Failure.Reason), "_", " ")),
		Cost: "the next page there is likely to fail too",
		Fix:  fmt.Sprintf("fix the receiver or the address, then: muster contact test %s %s", quoted(subject.Name), contact.ID),
	}
	if holder.Team == "" && !hasAnother {
		finding.Cost = "the next page is likely not to reach " + subject.Name + ", who has no other contact that works" + c.nextShiftClause(holder.User)
	}
	c.describeExpiry(&finding, contact)
	return finding
}

// quoted quotes a team's name, so that a shell does not read its # as a comment.
func quoted(name string) string {
	if strings.HasPrefix(name, "#") {
		return "'" + name + "'"
	}
	return name
}
