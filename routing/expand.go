package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// destination is a person or a shared channel that a list of targets leads to. via has every target that leads there.
type destination struct {
	events.Holder
	via []events.Target
}

// expand turns targets into their current members and shared channels, without duplicates. It also returns the deleted targets.
func expand(state *projections.State, targets []events.Target) (reached []destination, gone []events.Target) {
	index := map[events.Holder]int{}
	for _, target := range targets {
		if Describe(state, target).Deleted {
			gone = append(gone, target)
			continue
		}
		only := []events.Target{target}
		for _, holder := range Holders(state, target) {
			if i, ok := index[holder]; ok {
				reached[i].via = union(reached[i].via, target)
			} else {
				index[holder] = len(reached)
				reached = append(reached, destination{holder, only})
			}
		}
	}
	return reached, gone
}

// Holders returns the people and the shared channels that a live target leads to now.
func Holders(state *projections.State, target events.Target) (holders []events.Holder) {
	teams := []events.TeamID{events.TeamID(target.ID)}
	switch {
	case target.Type == events.TargetUser:
		return []events.Holder{{User: events.UserID(target.ID)}}
	case target.Type == events.TargetSchedule:
		for _, user := range scheduleUsers(state, target) {
			holders = append(holders, events.Holder{User: user})
		}
		return holders
	case target.Member != "":
		if one := (events.Holder{User: target.Member}); leadsTo(state, target, one) {
			return []events.Holder{one}
		}
		return nil
	case target.Descendants:
		teams = state.Subtree(teams[0])
	}
	for _, team := range teams {
		for user := range state.Members.In(team).All() {
			holders = append(holders, events.Holder{User: user})
		}
		if state.Contacts.Has(team.Party()) {
			holders = append(holders, events.Holder{Team: team})
		}
	}
	return holders
}

// scheduleUsers returns whom a schedule target leads to now. Shadows get the pages of everyone on call.
func scheduleUsers(state *projections.State, target events.Target) (users []events.UserID) {
	id := events.ScheduleID(target.ID)
	if target.Next {
		if next := NextOnCall(state, id); next != "" {
			return []events.UserID{next}
		}
		return nil
	}
	for _, lane := range state.CurrentShifts(id) {
		if target.Member == "" || target.Member == lane.Shift.User || lane.Shift.Shadow {
			users = append(users, lane.Shift.User)
		}
	}
	return users
}

// LeadsToSomeone reports whether the targets have any member or shared channel at all.
func LeadsToSomeone(state *projections.State, targets []events.Target) bool {
	return slices.ContainsFunc(targets, func(t events.Target) bool {
		if policy := state.Policies.Live(events.PolicyID(t.ID)); policy != nil {
			return slices.ContainsFunc(policy.Steps, func(step events.Step) bool { return LeadsToSomeone(state, step.Targets) })
		}
		return !Describe(state, t).Deleted && len(Holders(state, t)) > 0
	})
}

// Paths returns the targets that lead to the holder now.
func Paths(state *projections.State, targets []events.Target, holder events.Holder) (via []events.Target) {
	if state.Users.Live(holder.User) == nil && !state.Contacts.Has(holder.Team.Party()) {
		return nil
	}
	for _, target := range targets {
		if leadsTo(state, target, holder) {
			via = append(via, target)
		}
	}
	return via
}

func leadsTo(state *projections.State, target events.Target, holder events.Holder) bool {
	switch {
	case target.Type == events.TargetSchedule:
		return slices.Contains(scheduleUsers(state, target), holder.User)
	case target.Member != "" && target.Member != holder.User:
		return false
	case target.ID == string(holder.Party()):
		return true
	}
	for range state.TeamsWithin(target, holder.User) {
		return true
	}
	return target.Descendants && slices.Contains(slices.Collect(state.Lineage(holder.Team)), events.TeamID(target.ID))
}
