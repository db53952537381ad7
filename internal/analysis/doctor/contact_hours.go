package doctor

import (
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/routing"
)

// checkContactHours finds the people who can be paged, and whose contacts are all outside their hours at some time.
func (c *checker) checkContactHours() {
	for party := range c.State.Contacts.All() {
		user := c.State.Users.Live(events.UserID(party))
		if user == nil || !c.Access.SeesUser(user.ID) {
			continue
		}
		at := c.NextTimeUnreachable(user.ID)
		if at.IsZero() || !c.pagedWithoutContact(user.ID, at) {
			continue
		}
		c.report(Finding{
			Code: NoContact, Level: Warning, Subject: c.Target(user.ID.Target()),
			Text: fmt.Sprintf("%s has no contact for critical alerts at some times, such as %s", user.Username, c.When(at)),
			Cost: "an alert at such a time does not reach " + user.Username + " until a contact's hours begin",
			Fix:  "add a contact for the other hours: muster contact add " + user.Username + " CHANNEL ADDRESS --outside CALENDAR",
		})
	}
}

// pagedWithoutContact reports whether an alert could come for a user outside their contacts' hours. If only schedules lead to them, it must be in a shift.
func (c *checker) pagedWithoutContact(user events.UserID, from time.Time) bool {
	// A sender or a team label can name any team.
	for team := range c.State.TeamsOf.In(user).All() {
		if c.Access.SeesTeam(team) && c.State.Policies.Live(c.State.Teams.Get(team).Policy) == nil {
			return true
		}
	}
	for _, p := range c.pathsTo(user) {
		if slices.ContainsFunc(routing.Paths(c.State, p.targets, events.Holder{User: user}), func(t events.Target) bool { return t.Type != events.TargetSchedule }) {
			return true
		}
	}
	return slices.ContainsFunc(routing.ShiftsOf(c.State, user, c.At, from, c.At.Add(lookAhead)), func(shift routing.ScheduleShift) bool {
		return c.Access.SeesTarget(shift.Schedule.ID.Target()) &&
			!routing.NextTimeWithoutContact(c.State, user.Party(), events.SeverityCritical, shift.Start, shift.End).IsZero()
	})
}
