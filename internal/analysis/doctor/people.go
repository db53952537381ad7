package doctor

import (
	"cmp"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func (e *exam) checkTeams() {
	for team := range e.State.Teams.After("") {
		if e.State.Members.In(team.ID).Len() > 0 || e.State.Contacts.Has(team.ID.Party()) || !e.Access.SeesTeam(team.ID) {
			continue
		}
		// A team that only holds others needs no members, unless it is a target by itself.
		ways := slices.DeleteFunc(slices.Clone(e.through[string(team.ID)]), func(w *way) bool {
			return !slices.Contains(w.targets, team.ID.Target()) && routing.LeadsToSomeone(e.State, []events.Target{team.ID.Tree()})
		})
		if len(ways) == 0 && e.State.Children.In(team.ID).Len() > 0 {
			continue
		}
		cost, _ := e.cost(ways, e.At, "pages only its other targets")
		e.report(Finding{
			Code: EmptyTeam, Level: levelOf(len(ways) > 0), Subject: e.Target(team.ID.Target()),
			Text: "#" + team.Slug + " has no members",
			Cost: cmp.Or(cost, "an alert or a breach that names #"+team.Slug+" pages nobody for it"),
			Fix:  "muster team add-member " + team.Slug + " USER",
		})
	}
}

// checkPeople leaves out those whom nothing leads to, and stakeholders, who are not paged.
func (e *exam) checkPeople() {
	for user := range e.State.Users.After("") {
		concerned := e.State.TeamsOf.In(user.ID).Len()+e.State.SchedulesOf.In(user.ID.Party()).Len()+len(e.through[string(user.ID)]) > 0
		if !concerned || user.Role == events.RoleStakeholder || !e.Access.SeesUser(user.ID) {
			continue
		}
		text, fix := e.troubleOf(user)
		if text == "" {
			continue
		}
		ways := e.waysTo(user.ID)
		cost, _ := e.cost(ways, e.At, "does not reach "+user.Username)
		e.report(Finding{
			Code: NoContact, Level: levelOf(len(ways) > 0), Subject: e.Target(user.ID.Target()),
			Text: text + e.comingTurn(user.ID), Cost: cmp.Or(cost, "no alert would reach "+user.Username), Fix: fix,
		})
	}
}

func (e *exam) troubleOf(user *projections.User) (text, fix string) {
	name, add := user.Username, "muster contact add "+user.Username+" CHANNEL ADDRESS"
	switch e.server.Routing.WhyUnreachable(e.State, events.Holder{User: user.ID}, events.SeverityCritical) {
	case events.ReasonNoContact:
		return name + " has no contact", add
	case events.ReasonOtherSeverity:
		return name + " has no contact for critical alerts", add
	case events.ReasonChannelOff:
		return name + " has only contacts whose channel is not set up", "see what is missing with: muster contact list " + name
	default:
	}
	contacts := e.State.Contacts.Get(user.ID.Party())
	works := func(c projections.Contact) bool {
		return c.Wants(events.SeverityCritical) && e.server.Routing.Serves(e.State, c) && c.Test.Reason == "" && !e.server.Guard.Blocks(e.Destination(c))
	}
	// When every contact fails, a page goes to the person's own mail address.
	if own, ok := e.State.Contact(events.Holder{User: user.ID}, ""); len(contacts) == 0 || slices.ContainsFunc(contacts, works) || ok && works(own) {
		return "", ""
	}
	return name + " has only contacts that failed their last test, or whose address this server may not dial", "see which with: muster contact list " + name
}

func (e *exam) waysTo(user events.UserID) []*way {
	ids := []string{string(user)}
	for team := range e.State.TeamsOf.In(user).All() {
		for above := range e.State.Lineage(team) {
			ids = append(ids, string(above))
		}
	}
	var ways []*way
	for _, id := range ids {
		for _, w := range e.through[id] {
			// That they are in a hidden team is hidden too.
			if slices.ContainsFunc(routing.Paths(e.State, w.targets, events.Holder{User: user}), e.Access.SeesTarget) {
				ways = append(ways, w)
			}
		}
	}
	for schedule := range e.State.SchedulesOf.In(user.Party()).All() {
		if e.Access.SeesTarget(schedule.Target()) {
			ways = append(ways, e.through[string(schedule)]...)
		}
	}
	return ways
}

// comingTurn returns the words for a user's next turn on a schedule that the reader may see, if one is near.
func (e *exam) comingTurn(user events.UserID) (words string) {
	var soonest time.Time
	for id := range e.State.SchedulesOf.In(user.Party()).All() {
		schedule := e.State.Schedules.Live(id)
		if schedule == nil || !e.Access.SeesTarget(id.Target()) {
			continue
		}
		shifts := e.comingShifts(schedule).shifts
		i := slices.IndexFunc(shifts, func(shift routing.Shift) bool { return shift.User == user })
		if i >= 0 && (soonest.IsZero() || shifts[i].Start.Before(soonest)) {
			soonest, words = shifts[i].Start, ", and is on call for "+schedule.Slug+" "+e.whenIs(schedule, shifts[i])
		}
	}
	return words
}

func (e *exam) whenIs(schedule *projections.Schedule, shift routing.Shift) string {
	if !shift.Start.After(e.At) {
		return "now"
	}
	return "from " + shift.Start.In(schedule.TimeZone.Location()).Format("Mon 2 Jan 15:04 MST")
}
