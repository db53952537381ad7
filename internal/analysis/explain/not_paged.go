package explain

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// explainNotPaged says why the alert did not reach a user, or reached them too late.
func (x *explainer) explainNotPaged(user events.UserID, pages []*projections.Delivery) {
	if len(x.record.Events) == 0 {
		return
	}
	for _, d := range pages {
		x.explainLateJoin(d)
	}
	if len(pages) > 0 {
		return
	}
	if e, held, ok := latestOf[events.AlertHeld](x.record.Events); ok && x.record.Alert.Hold.Reason == events.ReasonMuted {
		code, text := x.hold(e, held.Hold)
		x.addCause(user, code, e, "%s", text)
	}
	alert := x.record.Events[0]
	if _, deleted, text := x.deletion(user.Target()); deleted.ID != "" && deleted.ID < alert.ID {
		x.addCause(user, UserDeleted, deleted, "%s", text)
		return
	}
	for _, p := range x.paths {
		x.explainPath(p, user)
	}
	x.explainTeamPolicies(user)
	x.findUnreachedSteps(user)
	x.findRoutesNotTaken(user)
	if !slices.ContainsFunc(x.reasons, func(r Reason) bool { return r.Cause }) {
		var targets []events.Target
		for _, p := range x.paths {
			targets = append(targets, p.target)
		}
		last := x.record.Events[len(x.record.Events)-1]
		x.addCause(user, NotTargeted, last, "the alert went to %s, and nothing in its routing names %s", x.names(targets), x.person(user))
	}
}

// explainTeamPolicies says that being in a team was not enough, for each of the user's teams that was paged through its policy.
func (x *explainer) explainTeamPolicies(user events.UserID) {
	for _, e := range x.record.Events {
		changed, _ := e.Data.(events.TeamPoliciesChanged)
		for _, followed := range changed.Teams {
			if x.Access.SeesTeam(followed.Team) && x.stateBefore(e).IsMember(followed.Team, user) {
				x.addCause(user, TeamPolicy, e, "%s was a member of %s, but alerts for that team follow %s, and do not page every member",
					x.person(user), x.name(followed.Team.Target()), x.name(followed.Policy.Target()))
			}
		}
	}
}

// explainLateJoin explains a page that was skipped in the same commit that added its user to a team.
func (x *explainer) explainLateJoin(d *projections.Delivery) {
	if d.State != events.DeliveryStateSkipped || d.Reason != events.ReasonAcknowledged {
		return
	}
	joined, added, found := latest(x.changesOf(string(d.User)), func(e events.Event, _ events.MemberAdded) bool {
		return e.Time.Equal(d.QueuedAt) && string(e.ID) < string(d.ID)
	})
	ack, _, _ := latest(x.record.Events, func(e events.Event, _ events.AlertAcknowledged) bool { return string(e.ID) < string(d.ID) })
	if found && joined.ID > ack.ID && x.Access.SeesTeam(added.Team) {
		x.addCause(d.User, JoinedTooLate, joined, "%s was added to %s %s, %s it was acknowledged", x.person(d.User), x.name(added.Team.Target()), x.byWhom(joined),
			relativeTime(joined, ack))
	}
}

func leadsTo(state *projections.State, user events.UserID, targets ...events.Target) bool {
	return len(routing.Paths(state, targets, events.Holder{User: user})) > 0
}

// explainPath says why one target did not lead to the user.
func (x *explainer) explainPath(p path, user events.UserID) {
	state := x.stateBefore(p.from)
	who := x.person(user)
	whole := p.target
	whole.Member = ""
	switch {
	case p.target.Type == events.TargetUser:
	case !x.Access.SeesTarget(p.target):
		code := map[events.TargetType]Code{events.TargetTeam: NotAMember, events.TargetSchedule: NotOnCall}[p.target.Type]
		x.addCause(user, code, p.from, "the alert went to %s, which did not include %s at the time", x.name(p.target), who)
	case p.target.Member != "" && leadsTo(state, user, whole):
		x.addCause(user, NotTheirTurn, p.from, "the step pages one member of %s at a time, and it was %s's turn", x.name(whole), x.person(p.target.Member))
	case p.target.Type == events.TargetSchedule:
		x.explainSchedule(p, state, user)
	case !x.explainMembership(p, user):
		x.addCause(user, NotAMember, p.from, "%s was not a member of %s", who, x.name(whole))
	}
}

// explainMembership says why a membership of the team, or of a team below it, missed the alert. It reports whether it found one.
func (x *explainer) explainMembership(p path, user events.UserID) (found bool) {
	who := x.person(user)
	changes := x.changesOf(string(user))
	for i, e := range changes {
		added, ok := e.Data.(events.MemberAdded)
		if !ok || !x.inTarget(p, added.Team) {
			continue
		}
		team := x.name(added.Team.Target())
		// The later events alternate: a removal, then an addition, and so on.
		later := slices.DeleteFunc(slices.Clone(changes[i+1:]), func(e events.Event) bool { return teamJoinedOrLeft(e) != added.Team })
		_, deleted, text := x.deletion(added.Team.Target())
		switch {
		case p.until.ID != "" && e.ID > p.until.ID:
			x.addCause(user, JoinedTooLate, e, "%s was added to %s %s, %s the alert %s", who, team, x.byWhom(e), relativeTime(e, p.until), p.ending())
			return true
		case len(later) > 1 && later[1].ID < p.from.ID:
			// A later membership is the one that matters.
			continue
		case len(later) > 0 && later[0].ID < p.from.ID && later[0].Actor.User() == user:
			x.addCause(user, Left, later[0], "%s left %s at %s, %s", who, team, x.formatTime(later[0].Time), relativeTime(later[0], p.from))
		case len(later) > 0 && later[0].ID < p.from.ID:
			x.addCause(user, Left, later[0], "%s was removed from %s %s, %s", who, team, x.byWhom(later[0]), relativeTime(later[0], p.from))
		case deleted.ID != "" && deleted.ID < p.from.ID:
			x.addCause(user, TeamDeleted, deleted, "%s", text)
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

// inTarget reports whether the path's target includes a team, or did before the team was deleted. A hidden subteam does not count.
func (x *explainer) inTarget(p path, id events.TeamID) bool {
	if string(id) == p.target.ID {
		return true
	}
	if !p.target.Descendants || !x.Access.SeesTeam(id) {
		return false
	}
	state := x.stateBefore(p.from)
	team := state.Teams.Get(id)
	return team != nil && slices.Contains(slices.Collect(state.Lineage(team.Parent)), events.TeamID(p.target.ID))
}
