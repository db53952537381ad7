package doctor

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// checkStakeholderTurns finds the current and coming shifts of stakeholders, who are never paged.
func (c *checker) checkStakeholderTurns() {
	for schedule := range c.State.Schedules.After("") {
		if !c.Access.SeesTarget(schedule.ID.Target()) {
			continue
		}
		reported := map[events.UserID]bool{}
		paths := c.pathsThrough[string(schedule.ID)]
		for _, shift := range c.comingShifts(schedule).shifts {
			if user := c.State.Users.Live(shift.User); user != nil && user.Role == events.RoleStakeholder && !shift.Shadow && !reported[user.ID] {
				reported[user.ID] = true
				c.report(c.stakeholderTurn(schedule, shift.Within(c.At, shift.End), paths))
			}
		}
	}
}

func (c *checker) stakeholderTurn(schedule *projections.Schedule, shift routing.Shift, paths []*path) Finding {
	name := c.Person(shift.User).Username
	when := c.shiftStart(schedule, shift)
	if !shift.Start.After(c.At) {
		_, _ = c.cost(paths, c.At, "") // This marks the paths that reach nobody as explained.
	}
	return Finding{
		Code: StakeholderOnCall, Level: levelOf(len(paths) > 0), Subject: c.Target(schedule.ID.Target()),
		Text: fmt.Sprintf("%s is on call for %s %s, and is a stakeholder", name, schedule.Slug, when),
		Cost: "during that shift, an alert for " + schedule.Slug + " pages nobody from that schedule", Shift: shift,
		Fix: "take them off the schedule, or: muster user update " + name + " --role responder",
	}
}

// checkStakeholderTeams finds targeted teams that have only stakeholders. If the alert then reaches nobody at all, checkPaths reports it instead.
func (c *checker) checkStakeholderTeams() {
	for team := range c.State.Teams.After("") {
		paths := slices.DeleteFunc(slices.Clone(c.pathsThrough[string(team.ID)]), func(p *path) bool {
			return !slices.Contains(p.targets, team.ID.Target()) || !c.reachesAt(p, c.At)
		})
		if len(paths) == 0 || !c.Access.SeesTeam(team.ID) || c.State.Contacts.Has(team.ID.Party()) || !c.hasOnlyStakeholders(team.ID) {
			continue
		}
		cost, _ := c.cost(paths, c.At, "pages only its other targets")
		c.report(Finding{
			Code: EmptyTeam, Level: Error, Subject: c.Target(team.ID.Target()), Text: "#" + team.Slug + " has only stakeholders, who are not paged",
			Cost: cost, Fix: "muster team add-member " + team.Slug + " USER",
		})
	}
}

func (c *checker) hasOnlyStakeholders(team events.TeamID) bool {
	for _, member := range c.State.Members.In(team).All() {
		if member.Role != events.RoleStakeholder {
			return false
		}
	}
	return c.State.Members.In(team).Len() > 0
}
