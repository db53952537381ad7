package projections

import "github.com/muster-oncall/muster/events"

// WithPolicy returns the targets followed by the policy, if there is one.
func WithPolicy(targets []events.Target, policy events.PolicyID) []events.Target {
	if policy == "" {
		return targets
	}
	return with(targets, policy.Target())
}

// Repointed returns to if the target refers to from, and otherwise the target. A team keeps its Descendants, and a schedule its Next.
func Repointed(target, from, to events.Target) events.Target {
	if target.ID != from.ID {
		return target
	}
	to.Descendants = to.Descendants || target.Descendants && to.Type == events.TargetTeam
	to.Next = to.Next || target.Next && to.Type == events.TargetSchedule
	return to
}

// Replaced applies Repointed to each target, and drops duplicates.
func Replaced(targets []events.Target, from, to events.Target) (result []events.Target) {
	for _, target := range targets {
		result = union(result, Repointed(target, from, to))
	}
	return result
}

// ReplacedTeams is like Replaced, for teams that get copies. Only a team can take the place of a team.
func ReplacedTeams(teams []events.TeamID, from, to events.Target) (result []events.TeamID) {
	for _, team := range teams {
		if string(team) == from.ID && to.Type == events.TargetTeam {
			team = events.TeamID(to.ID)
		}
		result = union(result, team)
	}
	return result
}

// TeamTargets returns a reference to each team.
func TeamTargets(teams []events.TeamID) (targets []events.Target) {
	for _, team := range teams {
		targets = append(targets, team.Target())
	}
	return targets
}
