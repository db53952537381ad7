package doctor

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func (c *checker) checkTeams() {
	for team := range c.State.Teams.After("") {
		if c.State.Members.In(team.ID).Len() > 0 || c.State.Contacts.Has(team.ID.Party()) || !c.Access.SeesTeam(team.ID) {
			continue
		}
		// A parent team needs no members of its own, unless it is a target without its subteams.
		paths := slices.DeleteFunc(slices.Clone(c.pathsThrough[string(team.ID)]), func(p *path) bool {
			return !slices.Contains(p.targets, team.ID.Target()) && routing.LeadsToSomeone(c.State, []events.Target{team.ID.Tree()})
		})
		if len(paths) == 0 && (c.State.Children.In(team.ID).Len() > 0 || c.State.Policies.Live(team.Policy) != nil) {
			continue
		}
		cost, _ := c.cost(paths, c.At, "pages only its other targets")
		c.report(Finding{
			Code: EmptyTeam, Level: levelOf(len(paths) > 0), Subject: c.Target(team.ID.Target()),
			Text: "#" + team.Slug + " has no members",
			Cost: cmp.Or(cost, "an alert or an SLA breach for #"+team.Slug+" pages nobody in that team"),
			Fix:  "muster team add-member " + team.Slug + " USER",
		})
	}
}

// checkPeople finds users who cannot be reached. It skips stakeholders, and users who are in no team, schedule or route.
func (c *checker) checkPeople() {
	for user := range c.State.Users.After("") {
		canBePaged := c.State.TeamsOf.In(user.ID).Len()+c.State.SchedulesOf.In(user.ID.Party()).Len()+len(c.pathsThrough[string(user.ID)]) > 0
		if !canBePaged || user.Role == events.RoleStakeholder || !c.Access.SeesUser(user.ID) {
			continue
		}
		text, fix := c.contactProblem(user)
		if text == "" {
			continue
		}
		paths := c.pathsTo(user.ID)
		cost, _ := c.cost(paths, c.At, "does not reach "+user.Username)
		c.report(Finding{
			Code: NoContact, Level: levelOf(len(paths) > 0), Subject: c.Target(user.ID.Target()),
			Text: text + c.nextShiftClause(user.ID), Cost: cmp.Or(cost, "no alert would reach "+user.Username), Fix: fix,
		})
	}
}

// contactProblem says why a critical page would not reach a user. The text is empty if the page would arrive.
func (c *checker) contactProblem(user *projections.User) (text, fix string) {
	name := user.Username
	add := "muster contact add " + name + " CHANNEL ADDRESS"
	switch c.server.Routing.WhyUnreachable(c.State, events.Holder{User: user.ID}, events.SeverityCritical) {
	case events.ReasonNoContact:
		return name + " has no contact", add
	case events.ReasonOtherSeverity:
		return name + " has no contact for critical alerts", add
	case events.ReasonChannelOff:
		return name + " has only contacts whose channel is not set up", "see what is missing with: muster contact list " + name
	default:
	}
	contacts := c.State.Contacts.Get(user.ID.Party())
	works := func(contact projections.Contact) bool {
		return contact.Wants(events.SeverityCritical) && c.server.Routing.Serves(c.State, contact) &&
			contact.Test.Reason == "" && !c.server.Guard.Blocks(c.Destination(contact))
	}
	// When every contact fails, a page goes to the user's own email address.
	ownEmail, hasEmail := c.State.Contact(events.Holder{User: user.ID}, "")
	if len(contacts) == 0 || slices.ContainsFunc(contacts, works) || hasEmail && works(ownEmail) {
		return "", ""
	}
	return name + " has only contacts that failed their last test, or whose address this server blocks", "see which with: muster contact list " + name
}

func (c *checker) pathsTo(user events.UserID) []*path {
	ids := []string{string(user)}
	for team := range c.State.TeamsOf.In(user).All() {
		for above := range c.State.Lineage(team) {
			ids = append(ids, string(above))
		}
	}
	var paths []*path
	for _, id := range ids {
		for _, p := range c.pathsThrough[id] {
			// The user's membership of a hidden team is hidden too.
			if slices.ContainsFunc(routing.Paths(c.State, p.targets, events.Holder{User: user}), c.Access.SeesTarget) {
				paths = append(paths, p)
			}
		}
	}
	for schedule := range c.State.SchedulesOf.In(user.Party()).All() {
		if c.Access.SeesTarget(schedule.Target()) {
			paths = append(paths, c.pathsThrough[string(schedule)]...)
		}
	}
	return paths
}

// nextShiftClause describes a user's next shift on a schedule that the reader may see. It is empty if no shift is near.
func (c *checker) nextShiftClause(user events.UserID) (words string) {
	var soonest time.Time
	for id := range c.State.SchedulesOf.In(user.Party()).All() {
		schedule := c.State.Schedules.Live(id)
		if schedule == nil || !c.Access.SeesTarget(id.Target()) {
			continue
		}
		shifts := c.comingShifts(schedule).shifts
		i := slices.IndexFunc(shifts, func(shift routing.Shift) bool { return shift.User == user })
		if i >= 0 && (soonest.IsZero() || shifts[i].Start.Before(soonest)) {
			soonest = shifts[i].Start
			words = ", and is on call for " + schedule.Slug + " " + c.shiftStart(schedule, shifts[i])
		}
	}
	return words
}

func (c *checker) shiftStart(schedule *projections.Schedule, shift routing.Shift) string {
	if !shift.Start.After(c.At) {
		return "now"
	}
	return "from " + shift.Start.In(schedule.TimeZone.Location()).Format("Mon 2 Jan 15:04 MST")
}
