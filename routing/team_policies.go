package routing

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// maxTeamPolicies limits the teams whose policies one alert follows. Every member of a further team is paged.
const maxTeamPolicies = 100

// PagedTargets returns the targets whose people an alert pages. It is like AllTargets, but a team that has a policy stands for
// the steps taken so far. A team inside a step or an SLA, and the fallback, always stand for all their members.
func PagedTargets(state *projections.State, alert *projections.Alert) []events.Target {
	targets := ownPagedTargets(state, alert)
	if alert.Fallback != (events.Target{}) {
		return union(targets, alert.Fallback)
	}
	return targets
}

// ownPagedTargets is like PagedTargets, without the account's fallback.
func ownPagedTargets(state *projections.State, alert *projections.Alert) []events.Target {
	if len(alert.TeamPolicies) == 0 {
		return alert.OwnTargets()
	}
	paged := *alert
	paged.Targets = throughPolicies(state, alert, alert.Targets)
	paged.Responders = throughPolicies(state, alert, alert.Responders)
	return paged.OwnTargets()
}

// throughPolicies replaces each team whose policy the alert follows with the targets of that policy's steps so far.
func throughPolicies(state *projections.State, alert *projections.Alert, targets []events.Target) (paged []events.Target) {
	if len(alert.TeamPolicies) == 0 {
		return targets
	}
	for _, target := range targets {
		if !slices.ContainsFunc(alert.TeamPolicies, func(followed events.TeamPolicy) bool { return includesTeam(state, target, followed.Team) }) {
			paged = union(paged, target)
			continue
		}
		for _, team := range teamsIn(state, target) {
			e := alert.EscalationUnder(policyFor(alert.TeamPolicies, team))
			if e != nil {
				paged = union(paged, e.Targets...)
			}
			if e == nil || e.Ended == events.ReasonPolicyDeleted {
				paged = append(paged, team.Target())
			}
		}
	}
	return paged
}

// teamPoliciesOf returns the teams among some targets that have a policy, which an alert for those targets would follow.
func teamPoliciesOf(state *projections.State, targets []events.Target) (found []events.TeamPolicy) {
	for _, target := range targets {
		for _, id := range teamsIn(state, target) {
			if team := state.Teams.Live(id); team != nil && team.Policy != "" && len(found) < maxTeamPolicies {
				found = union(found, events.TeamPolicy{Team: id, Policy: team.Policy})
			}
		}
	}
	return found
}

// WithoutTeamPolicies returns the targets that an alert would page directly, and the live policies that it would follow for the others.
func WithoutTeamPolicies(state *projections.State, targets []events.Target) (direct []events.Target, policies []events.PolicyID) {
	alert := &projections.Alert{TeamPolicies: teamPoliciesOf(state, targets)}
	for _, followed := range alert.TeamPolicies {
		if state.Policies.Live(followed.Policy) != nil {
			policies = union(policies, followed.Policy)
			alert.TeamEscalations = append(alert.TeamEscalations, &projections.Escalation{Policy: followed.Policy})
		}
	}
	return throughPolicies(state, alert, targets), policies
}

func teamsIn(state *projections.State, target events.Target) []events.TeamID {
	switch {
	case target.Type != events.TargetTeam:
		return nil
	case target.Descendants:
		return state.Subtree(events.TeamID(target.ID))
	}
	return []events.TeamID{events.TeamID(target.ID)}
}

func includesTeam(state *projections.State, target events.Target, team events.TeamID) bool {
	return target.ID == string(team) || target.Descendants && slices.Contains(slices.Collect(state.Lineage(team)), events.TeamID(target.ID))
}

func policyFor(list []events.TeamPolicy, team events.TeamID) events.PolicyID {
	for _, followed := range list {
		if followed.Team == team {
			return followed.Policy
		}
	}
	return ""
}

// leadsToPolicy reports whether one of the targets includes a team for which the alert follows the policy.
func leadsToPolicy(state *projections.State, alert *projections.Alert, targets []events.Target, policy events.PolicyID) bool {
	return slices.ContainsFunc(alert.TeamPolicies, func(followed events.TeamPolicy) bool {
		return followed.Policy == policy && slices.ContainsFunc(targets, func(t events.Target) bool { return includesTeam(state, t, followed.Team) })
	})
}

// followTeamPolicies starts the policies of the teams in some fresh targets, and drops those of the teams that the alert has lost.
// It returns the targets of the first steps for the caller to page. A team that gets or changes a policy later does not affect the alert.
func (r Router) followTeamPolicies(id events.AlertID, fresh []events.Target) []events.Target {
	alert := r.alert(id)
	aimed := slices.Concat(alert.Targets, alert.Responders)
	teams := filter(alert.TeamPolicies, func(followed events.TeamPolicy) bool {
		stillAimed := slices.ContainsFunc(aimed, func(t events.Target) bool { return includesTeam(r.state(), t, followed.Team) })
		return stillAimed && r.state().Teams.Live(followed.Team) != nil
	})
	for _, followed := range teamPoliciesOf(r.state(), fresh) {
		if policyFor(teams, followed.Team) == "" && len(teams) < maxTeamPolicies {
			teams = append(teams, followed)
		}
	}
	return r.setTeamPolicies(id, teams)
}

func (r Router) setTeamPolicies(id events.AlertID, teams []events.TeamPolicy) (firstSteps []events.Target) {
	if !slices.Equal(teams, r.alert(id).TeamPolicies) {
		r.emit(events.TeamPoliciesChanged{Alert: id, Teams: teams})
	}
	for _, followed := range teams {
		if r.alert(id).EscalationUnder(followed.Policy) == nil {
			firstSteps = union(firstSteps, r.startEscalation(track{id, followed.Policy}, followed.Policy)...)
		}
	}
	return firstSteps
}

// repointPolicy has an alert follow a live policy wherever it followed a deleted one.
func (r Router) repointPolicy(id events.AlertID, from, to events.PolicyID) {
	was := r.alert(id)
	var firstSteps []events.Target
	if was.Policy() == from {
		firstSteps = r.enterPolicy(id, to)
	}
	teams := slices.Clone(was.TeamPolicies)
	for i := range teams {
		if teams[i].Policy == from {
			teams[i].Policy = to
		}
	}
	firstSteps = union(firstSteps, r.setTeamPolicies(id, teams)...)
	if len(teams) > 0 {
		r.reviewAll(id, events.ReasonReassigned)
	}
	r.route(id, firstSteps, events.MessagePage)
}
