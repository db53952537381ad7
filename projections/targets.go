package projections

import "github.com/muster-oncall/muster/events"

// WithPolicy returns the targets followed by the policy, if there is one.
func WithPolicy(targets []events.Target, policy events.PolicyID) []events.Target {
	if policy == "" {
		return targets
	}
	return with(targets, policy.Target())
}

// Repointed returns to if the target refers to from, and otherwise the target. A team target keeps its Descendants.
func Repointed(target, from, to events.Target) events.Target {
	if target.ID != from.ID {
		return target
	}
	to.Descendants = to.Descendants || target.Descendants && to.Type == events.TargetTeam
	return to
}

// Replaced applies Repointed to each target, and drops duplicates.
func Replaced(targets []events.Target, from, to events.Target) (result []events.Target) {
	for _, target := range targets {
		result = union(result, Repointed(target, from, to))
	}
	return result
}
