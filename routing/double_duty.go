package routing

import (
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// doubleDutyAhead is how far DoubleDuties looks.
const doubleDutyAhead = 14 * day

// DoubleDuty is a time at which one person is on call both for a schedule in a policy's step and for a schedule in a later step.
type DoubleDuty struct {
	Policy             events.PolicyID
	Primary, Secondary events.ScheduleID
	User               events.UserID
	Start, End         time.Time
}

// DoubleDuties returns the first such time in the next two weeks, for each person and each pair of schedules.
func DoubleDuties(state *projections.State, now time.Time) (found []DoubleDuty) {
	coming := map[events.ScheduleID][]Shift{}
	shiftsOf := func(id events.ScheduleID) []Shift {
		if _, known := coming[id]; !known {
			shifts, _ := ComingShifts(state, state.Schedules.Get(id), now, doubleDutyAhead)
			coming[id] = filter(shifts, func(shift Shift) bool { return !shift.Shadow })
		}
		return coming[id]
	}
	compared := map[[2]events.ScheduleID]bool{}
	for policy := range state.Policies.After("") {
		for _, pair := range schedulePairs(state, policy) {
			if compared[pair] {
				continue
			}
			compared[pair] = true
			for _, both := range firstOverlaps(shiftsOf(pair[0]), shiftsOf(pair[1]), now) {
				found = append(found, DoubleDuty{policy.ID, pair[0], pair[1], both.User, both.Start, both.End})
			}
		}
	}
	return found
}

// schedulePairs returns each schedule of a policy together with each schedule that first comes in a later step.
func schedulePairs(state *projections.State, policy *projections.Policy) (pairs [][2]events.ScheduleID) {
	var earlier []events.ScheduleID
	for _, step := range policy.Steps {
		var added []events.ScheduleID
		for _, target := range step.Targets {
			if id := events.ScheduleID(target.ID); !target.Next && state.Schedules.Live(id) != nil && !slices.Contains(earlier, id) {
				added = append(added, id)
				for _, primary := range earlier {
					pairs = append(pairs, [2]events.ScheduleID{primary, id})
				}
			}
		}
		earlier = append(earlier, added...)
	}
	return pairs
}

// firstOverlaps returns, for each person, the first time from now on at which they have a shift in both lists.
func firstOverlaps(primary, secondary []Shift, now time.Time) (overlaps []Shift) {
	later := map[events.UserID][]Shift{}
	for _, shift := range secondary {
		later[shift.User] = append(later[shift.User], shift)
	}
	for _, shift := range primary {
		own := later[shift.User]
		for len(own) > 0 && !own[0].End.After(latest(shift.Start, now)) {
			own = own[1:]
		}
		later[shift.User] = own
		if len(own) > 0 && own[0].Start.Before(shift.End) {
			overlaps = append(overlaps, shift.Within(latest(own[0].Start, now), own[0].End))
			delete(later, shift.User)
		}
	}
	return overlaps
}
