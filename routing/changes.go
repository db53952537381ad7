package routing

import (
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// MembershipChanged brings alerts up to date after the user joined or left a team, or got another role in it.
func (r Router) MembershipChanged(team events.TeamID, user events.UserID) {
	r.replanFor(team.Party(), events.ReasonRemoved)
	// Whether the user may cover an absence can depend on the team.
	r.replanFor(user.Party(), events.ReasonRemoved)
	teams := []events.TeamID{team}
	// A role in one team can be what lets the user see the alerts of another team.
	for other := range r.state().TeamsOf.In(user).All() {
		if !authz.SureRecipient(r.state(), other, user) {
			teams = append(teams, other)
		}
	}
	r.reviewParty(events.Holder{User: user}, r.alertsOf(teams), events.ReasonRemoved)
	r.authorChanged(user)
}

// UserChanged brings a user's alerts up to date after a change to their access or their contacts.
func (r Router) UserChanged(user events.UserID) {
	r.reviewUser(user, r.state().TeamsOf.In(user).Keys(), events.ReasonNoAccess)
}

// UserDeleted takes a deleted user off their alerts. teams are the teams that the user was in.
func (r Router) UserDeleted(user events.UserID, teams []events.TeamID) {
	r.endOverridesOf(user)
	r.reviewUser(user, teams, events.ReasonUserDeleted)
}

func (r Router) reviewUser(user events.UserID, teams []events.TeamID, reason events.Reason) {
	for _, team := range teams {
		r.replanFor(team.Party(), reason)
	}
	r.replanFor(user.Party(), reason)
	r.reviewParty(events.Holder{User: user}, r.alertsOf(teams, r.ownPaths(user)...), reason)
	r.authorChanged(user)
}

// ContactsChanged brings a party's alerts up to date after a change to its contacts.
func (r Router) ContactsChanged(holder events.Holder) {
	teams := append(r.state().TeamsOf.In(holder.User).Keys(), holder.Team)
	r.reviewParty(holder, r.alertsOf(teams, r.ownPaths(holder.User)...), events.ReasonContactDeleted)
}

// ConnectorAdded pages the people who could not be reached without a connector.
func (r Router) ConnectorAdded() { r.reviewAccess(r.state().Alerts.Keys()) }

// SubscriptionChanged pages, or stops paging, someone who sees an alert only by their subscription.
func (r Router) SubscriptionChanged(id events.AlertID, user events.UserID) {
	if r.alert(id) != nil {
		r.reviewParty(events.Holder{User: user}, []events.AlertID{id}, events.ReasonRemoved)
	}
}

func (r Router) reviewParty(holder events.Holder, alerts []events.AlertID, reason events.Reason) {
	for _, id := range alerts {
		r.review(id, holder, reason)
		r.checkRoutable(id)
	}
}

// ownPaths returns the IDs of the targets, other than teams, that can lead to a user.
func (r Router) ownPaths(user events.UserID) []string {
	ids := []string{string(user)}
	for schedule := range r.state().SchedulesOf.In(user.Party()).All() {
		ids = append(ids, string(schedule))
	}
	return ids
}

// alertsOf returns, without duplicates, the alerts that may reach the teams and the alerts indexed under the other IDs.
func (r Router) alertsOf(teams []events.TeamID, others ...string) (alerts []events.AlertID) {
	for _, team := range teams {
		others = append(others, string(team))
		for above := range r.state().Lineage(team) {
			others = append(others, string(above))
		}
	}
	slices.Sort(others)
	for _, id := range slices.Compact(others) {
		alerts = append(alerts, r.state().AlertsAt.In(id).Keys()...)
	}
	slices.Sort(alerts)
	return slices.Compact(alerts)
}

// TeamsChanged brings alerts up to date after teams were deleted or moved in the tree. The teams
// must include the parents that they had before.
func (r Router) TeamsChanged(reason events.Reason, teams ...events.TeamID) {
	for _, team := range teams {
		r.replanFor(team.Party(), reason)
	}
	for _, id := range r.alertsOf(teams) {
		if r.alert(id).State != events.StateResolved {
			r.followTeamPolicies(id, nil)
		}
		r.reviewAll(id, reason)
		reached, _ := expand(r.state(), PagedTargets(r.state(), r.alert(id)))
		for _, to := range reached {
			if !r.recipient(id, to.Party()).Active {
				r.review(id, to.Holder, reason)
			}
		}
		r.checkRoutable(id)
	}
}

// AccessChanged checks again who may be sent the alerts of these resources.
func (r Router) AccessChanged(resources ...events.ResourceID) {
	for _, resource := range resources {
		// Who may cover an absence follows the schedule's owners and shares.
		if id := events.ScheduleID(resource); r.state().Absences.Len() > 0 && r.state().Schedules.Live(id) != nil {
			r.HandOverIfDue(id)
			r.replan(id, events.ReasonNoAccess)
		}
		r.reviewAccess(r.state().AlertsAt.In(string(resource)).Keys())
	}
}

// AllAccessChanged checks again who may be sent every alert.
func (r Router) AllAccessChanged() {
	for _, id := range r.state().Schedules.ByID.Keys() {
		if r.state().Schedules.Live(id) != nil {
			r.HandOverIfDue(id)
			r.replan(id, events.ReasonNoAccess)
		}
	}
	r.reviewAccess(r.state().Alerts.Keys())
}

func (r Router) reviewAccess(alerts []events.AlertID) {
	for _, id := range alerts {
		r.reviewAll(id, events.ReasonNoAccess)
		// What a silence covers follows its author's access.
		r.reevaluateHold(id)
		r.checkRoutable(id)
	}
}

// Repoint moves the open alerts of a deleted target to a live target, and returns how many it moved.
func (r Router) Repoint(from, to events.Target) int {
	moved := 0
	for _, id := range r.state().AlertsAt.In(from.ID).Keys() {
		if r.alert(id).State == events.StateResolved {
			continue
		}
		moved++
		was := r.alert(id)
		if from.Type == events.TargetPolicy {
			r.repointPolicy(id, events.PolicyID(from.ID), events.PolicyID(to.ID))
		} else {
			r.emit(events.AlertRepointed{Alert: id, From: from, To: to})
			r.pageSuccessor(was, to)
		}
		r.reevaluateHold(id)
		r.releaseDependents(was)
		r.checkRoutable(id)
	}
	return moved
}

// pageSuccessor pages the people whom a re-pointing has brought to an alert. was is the alert before the re-pointing.
func (r Router) pageSuccessor(was *projections.Alert, to events.Target) {
	id := was.ID
	isSuccessor := func(t events.Target) bool { return t.ID == to.ID }
	aimed := filter(slices.Concat(r.alert(id).Targets, r.alert(id).Responders), isSuccessor)
	fresh := filter(aimed, func(t events.Target) bool {
		return !slices.Contains(was.Targets, t) && !slices.Contains(was.Responders, t)
	})
	r.followTeamPolicies(id, fresh)
	alert := r.alert(id)
	r.sendCopies(id, false)
	r.pageNewRecipients(id, union(throughPolicies(r.state(), alert, aimed), filter(PagedTargets(r.state(), alert), isSuccessor)...)...)
}

// FallbackChanged gives the alerts that reach nobody to the account's new fallback target.
func (r Router) FallbackChanged() {
	for _, id := range r.state().Unroutable.Keys() {
		r.checkRoutable(id)
	}
}
