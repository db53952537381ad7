package explain

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// findAbsence says why the alert did not come to a user who was not paged, or came too late.
func (q *inquiry) findAbsence(user events.UserID, pages []*projections.Delivery) {
	if len(q.record.Events) == 0 {
		return
	}
	for _, d := range pages {
		q.findLateJoining(d)
	}
	if len(pages) > 0 {
		return
	}
	if e, held, ok := latest(q.record.Events, func(events.Event, events.AlertHeld) bool { return q.record.Alert.Hold.Reason == events.ReasonMuted }); ok {
		code, text := q.hold(e, held.Hold)
		q.blame(user, code, e, "%s", text)
	}
	alert := q.record.Events[0]
	if _, deleted, text := q.deletion(user.Target()); deleted.ID != "" && deleted.ID < alert.ID {
		q.blame(user, UserDeleted, deleted, "%s", text)
		return
	}
	for _, p := range q.paths {
		q.examine(p, user)
	}
	q.findUnreachedSteps(user)
	q.findRoutesNotTaken(user)
	if !slices.ContainsFunc(q.reasons, func(r Reason) bool { return r.Cause }) {
		var targets []events.Target
		for _, p := range q.paths {
			targets = append(targets, p.target)
		}
		last := q.record.Events[len(q.record.Events)-1]
		q.blame(user, NotTargeted, last, "the alert went to %s, and nothing in its routing names %s", q.names(targets), q.person(user))
	}
}

// findLateJoining is for a page that was skipped in the very commit that made its user a member.
func (q *inquiry) findLateJoining(d *projections.Delivery) {
	if d.State != events.DeliveryStateSkipped || d.Reason != events.ReasonAcknowledged {
		return
	}
	joined, added, found := latest(q.changesOf(string(d.User)), func(e events.Event, _ events.MemberAdded) bool {
		return e.Time.Equal(d.QueuedAt) && string(e.ID) < string(d.ID)
	})
	ack, _, _ := latest(q.record.Events, func(e events.Event, _ events.AlertAcknowledged) bool { return string(e.ID) < string(d.ID) })
	if found && joined.ID > ack.ID && q.Access.SeesTeam(added.Team) {
		q.blame(d.User, JoinedTooLate, joined, "%s was added to %s %s, %s it was acknowledged", q.person(d.User), q.name(added.Team.Target()), q.act(joined),
			apart(joined, ack))
	}
}

func leadsTo(state *projections.State, user events.UserID, targets ...events.Target) bool {
	return len(routing.Paths(state, targets, events.Holder{User: user})) > 0
}

// examine says why one target did not lead to the user.
func (q *inquiry) examine(p path, user events.UserID) {
	state, who, whole := q.stateBefore(p.from), q.person(user), p.target
	whole.Member = ""
	switch {
	case p.target.Type == events.TargetUser:
	case !q.Access.SeesTarget(p.target):
		code := map[events.TargetType]Code{events.TargetTeam: NotAMember, events.TargetSchedule: NotOnCall}[p.target.Type]
		q.blame(user, code, p.from, "it went to %s, which did not lead to %s then", q.name(p.target), who)
	case p.target.Type == events.TargetSchedule:
		q.examineSchedule(p, state.Schedules.Get(events.ScheduleID(p.target.ID)), user)
	case p.target.Member != "" && leadsTo(state, user, whole):
		q.blame(user, NotTheirTurn, p.from, "the step pages one member of %s at a time, and it was the turn of %s", q.name(whole), q.person(p.target.Member))
	case !q.examineMembership(p, user):
		q.blame(user, NotAMember, p.from, "%s was not a member of %s", who, q.name(whole))
	}
}

func (q *inquiry) examineSchedule(p path, schedule *projections.Schedule, user events.UserID) {
	switch {
	case schedule == nil:
	case schedule.Deleted:
		code, deleted, text := q.deletion(p.target)
		q.blame(user, code, deleted, "%s", text)
	case schedule.Shift.User == "":
		q.blame(user, NotOnCall, p.from, "%s was not on call for %s, which had a gap", q.person(user), q.name(p.target))
	default:
		shift := q.span(schedule.Shift.At, schedule.HandOverAt)
		if schedule.Shift.Override {
			shift += ", by an override"
		}
		q.blame(user, NotOnCall, p.from, "%s was not on call for %s; %s was, %s", q.person(user), q.name(p.target), q.person(schedule.Shift.User), shift)
	}
}

// examineMembership reports whether the user was ever in the team, or in one below it, and says how that missed the alert.
func (q *inquiry) examineMembership(p path, user events.UserID) (found bool) {
	who, changes := q.person(user), q.changesOf(string(user))
	for i, e := range changes {
		added, ok := e.Data.(events.MemberAdded)
		if !ok || !q.within(p, added.Team) {
			continue
		}
		team := q.name(added.Team.Target())
		// These take turns: a removal, a return, and so on.
		later := slices.DeleteFunc(slices.Clone(changes[i+1:]), func(e events.Event) bool { return teamJoinedOrLeft(e) != added.Team })
		_, deleted, text := q.deletion(added.Team.Target())
		switch {
		case p.until.ID != "" && e.ID > p.until.ID:
			q.blame(user, JoinedTooLate, e, "%s was added to %s %s, %s the alert %s", who, team, q.act(e), apart(e, p.until), p.ending())
			return true
		case len(later) > 1 && later[1].ID < p.from.ID:
			// A later membership is the one that matters.
			continue
		case len(later) > 0 && later[0].ID < p.from.ID && later[0].Actor.User() == user:
			q.blame(user, Left, later[0], "%s left %s at %s, %s", who, team, q.clock(later[0].Time), apart(later[0], p.from))
		case len(later) > 0 && later[0].ID < p.from.ID:
			q.blame(user, Left, later[0], "%s was removed from %s %s, %s", who, team, q.act(later[0]), apart(later[0], p.from))
		case deleted.ID != "" && deleted.ID < p.from.ID:
			q.blame(user, TeamDeleted, deleted, "%s", text)
		default:
			continue
		}
		found = true
	}
	return found
}

func teamJoinedOrLeft(e events.Event) events.TeamID {
	switch data := e.Data.(type) {
	case events.MemberAdded:
		return data.Team
	case events.MemberRemoved:
		return data.Team
	}
	return ""
}

// within reports whether a visible team is, or before its deletion was, one that the path's target stands for.
func (q *inquiry) within(p path, id events.TeamID) bool {
	if string(id) == p.target.ID || !p.target.Descendants || !q.Access.SeesTeam(id) {
		return string(id) == p.target.ID
	}
	state := q.stateBefore(p.from)
	team := state.Teams.Get(id)
	return team != nil && slices.Contains(slices.Collect(state.Lineage(team.Parent)), events.TeamID(p.target.ID))
}
