package doctor

import (
	"fmt"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// checkStakeholderTurns finds the turns, now or to come, of those who are never paged.
func (e *exam) checkStakeholderTurns() {
	for schedule := range e.State.Schedules.After("") {
		if !e.Access.SeesTarget(schedule.ID.Target()) {
			continue
		}
		reported, ways := map[events.UserID]bool{}, e.through[string(schedule.ID)]
		for _, shift := range e.comingShifts(schedule).shifts {
			if user := e.State.Users.Live(shift.User); user != nil && user.Role == events.RoleStakeholder && !reported[user.ID] {
				reported[user.ID] = true
				e.report(e.stakeholderTurn(schedule, shift.Within(e.At, shift.End), ways))
			}
		}
	}
}

func (e *exam) stakeholderTurn(schedule *projections.Schedule, shift routing.Shift, ways []*way) Finding {
	name, when := e.Person(shift.User).Username, e.whenIs(schedule, shift)
	if !shift.Start.After(e.At) {
		_, _ = e.cost(ways, e.At, "") // This finding explains the ways that reach nobody.
	}
	return Finding{
		Code: StakeholderOnCall, Level: levelOf(len(ways) > 0), Subject: e.Target(schedule.ID.Target()),
		Text: fmt.Sprintf("%s is on call for %s %s, and is a stakeholder", name, schedule.Slug, when),
		Cost: "in that turn, an alert for " + schedule.Slug + " pages nobody for it", Shift: shift,
		Fix: "take them off the schedule, or: muster user update " + name + " --role responder",
	}
}

// checkStakeholderTeams finds the teams that alerts go to, and in which nobody is ever paged. checkWays has those that lose an alert altogether.
func (e *exam) checkStakeholderTeams() {
	for team := range e.State.Teams.After("") {
		ways := slices.DeleteFunc(slices.Clone(e.through[string(team.ID)]), func(w *way) bool {
			return !slices.Contains(w.targets, team.ID.Target()) || !e.reachesAt(w, e.At)
		})
		if len(ways) == 0 || !e.Access.SeesTeam(team.ID) || e.State.Contacts.Has(team.ID.Party()) || !e.hasOnlyStakeholders(team.ID) {
			continue
		}
		cost, _ := e.cost(ways, e.At, "pages only its other targets")
		e.report(Finding{
			Code: EmptyTeam, Level: Error, Subject: e.Target(team.ID.Target()), Text: "#" + team.Slug + " has only stakeholders, who are not paged",
			Cost: cost, Fix: "muster team add-member " + team.Slug + " USER",
		})
	}
}

func (e *exam) hasOnlyStakeholders(team events.TeamID) bool {
	for _, member := range e.State.Members.In(team).All() {
		if member.Role != events.RoleStakeholder {
			return false
		}
	}
	return e.State.Members.In(team).Len() > 0
}
