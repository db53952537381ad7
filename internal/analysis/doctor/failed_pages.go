package doctor

import (
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// checkFailedPages finds the contacts that failed a real page, and have taken no message since.
func (e *exam) checkFailedPages() {
	for party, contacts := range e.State.Contacts.All() {
		holder := e.State.Holder(party)
		working := slices.ContainsFunc(contacts, func(c projections.Contact) bool { return c.Failure.Reason == "" })
		for _, contact := range contacts {
			if contact.Failure.Reason != "" && e.Access.SeesTarget(targetOf(holder)) {
				e.report(e.failedPage(holder, contact, working))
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

// failedPage leaves the receiver's answer out, since only those who manage a contact may read that.
func (e *exam) failedPage(holder events.Holder, contact projections.Contact, hasAnother bool) Finding {
	subject := e.Target(targetOf(holder))
	finding := Finding{
		Code: FailedPage, Level: levelOf(!hasAnother && holder.Team == ""), Subject: subject, Contact: contact.ID,
		Text: fmt.Sprintf("a page to %s by %s failed on %s (%s), and nothing has arrived there since",
			subject.Name, contact.Channel, e.When(contact.Failure.At), strings.ReplaceAll(string(contact.Failure.Reason), "_", " ")),
		Cost: "the next page there is likely to fail too",
		Fix:  fmt.Sprintf("mend the receiver or the address, then: muster contact test %s %s", quoted(subject.Name), contact.ID),
	}
	if holder.Team == "" && !hasAnother {
		finding.Cost = "the next page is likely not to reach " + subject.Name + ", who has no other contact that works" + e.comingTurn(holder.User)
	}
	return finding
}

// quoted keeps a shell from taking a team's # for a comment.
func quoted(name string) string {
	if strings.HasPrefix(name, "#") {
		return "'" + name + "'"
	}
	return name
}
