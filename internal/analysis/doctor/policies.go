package doctor

import (
	"slices"

	"github.com/muster-oncall/muster/events"
)

// checkTeamPolicies finds the teams whose policy is deleted or reaches nobody. A sender can name a team that no source does.
func (c *checker) checkTeamPolicies() {
	for team := range c.State.Teams.After("") {
		if team.Policy == "" || !c.Access.SeesTeam(team.ID) {
			continue
		}
		policy, ref := c.State.Resource(events.ResourceID(team.Policy)), c.Target(team.Policy.Target())
		finding := Finding{Subject: c.Target(team.ID.Target()), Fix: "muster team update " + team.Slug + " --policy POLICY"}
		reaches := func(target events.Target) bool {
			return c.reaches(target, events.SeverityCritical) || c.State.Schedules.Live(events.ScheduleID(target.ID)) != nil // A gap is reported as such.
		}
		switch {
		case policy.Deleted:
			finding.Code, finding.Level = DeletedReference, Warning
			finding.Text = "the team #" + team.Slug + " refers to a deleted policy"
			finding.Cost = "an alert for #" + team.Slug + " pages all its members at once, and does not escalate"
			if ref.ID != "" {
				finding.Deleted = team.Policy.Target()
				finding.Text += ", formerly " + policy.Slug
			}
		case ref.ID != "" && !slices.ContainsFunc(slices.Concat(policy.Targets()...), reaches):
			finding.Code, finding.Level = Unreachable, Error
			finding.Text = "the policy " + policy.Slug + " of #" + team.Slug + " reaches nobody"
			finding.Cost = "an alert for #" + team.Slug + " pages none of its members"
		default:
			continue
		}
		c.report(finding)
	}
}

// checkExhaustedPolicies finds the policies that would page a fallback which does not exist.
func (c *checker) checkExhaustedPolicies() {
	for policy := range c.State.Policies.After("") {
		if policy.FallbackWhenExhausted && c.State.Account.Fallback.ID == "" && c.Access.SeesTarget(policy.ID.Target()) {
			c.report(Finding{
				Code: NoFallback, Level: Warning, Subject: c.Target(policy.ID.Target()),
				Text: "the policy " + policy.Slug + " has fallback_when_exhausted, and the account has no fallback",
				Cost: "when its last round goes unanswered, nobody else is paged", Fix: "muster account update --fallback TARGET",
			})
		}
	}
}
