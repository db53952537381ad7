package views

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
)

func (v For) escalationText(e events.Event, actor string) string {
	switch data := e.Data.(type) {
	case events.TeamPoliciesChanged:
		return v.teamPoliciesText(data.Teams)
	case events.EscalationStarted:
		return "the alert follows the policy " + v.Target(data.Policy.Target()).Name
	case events.EscalationStepped:
		step := fmt.Sprint("step ", data.Step)
		if data.Round > 1 {
			step += fmt.Sprint(" of round ", data.Round)
		}
		return whyStepped(data.Reason, actor) + step + v.ofTeamPolicy(data.TeamPolicy) + " pages " + v.Names(data.Targets)
	case events.EscalationResumed:
		return "the escalation" + v.ofTeamPolicy(data.TeamPolicy) + " resumes at " + v.When(data.NextAt)
	case events.EscalationMoved:
		return fmt.Sprintf("%s changed the policy; the escalation%s continues after step %d", actor, v.ofTeamPolicy(data.TeamPolicy), data.Step)
	case events.EscalationEnded:
		return fmt.Sprintf("the escalation%s has ended (%s)", v.ofTeamPolicy(data.TeamPolicy), reasonWords(data.Reason))
	case events.AcknowledgementCounted:
		return v.user(data.User).Name + " acknowledged " + v.whatWasAcknowledged(data)
	}
	return ""
}

// ofTeamPolicy tells the escalations of an alert's teams apart. It is empty for the alert's own.
func (v For) ofTeamPolicy(policy events.PolicyID) string {
	if policy == "" {
		return ""
	}
	return " of the policy " + v.Target(policy.Target()).Name
}

func (v For) teamPoliciesText(teams []events.TeamPolicy) string {
	if len(teams) == 0 {
		return "the alert no longer follows a team's policy"
	}
	var parts []string
	for _, followed := range teams {
		if v.Access.SeesTeam(followed.Team) {
			parts = append(parts, v.Target(followed.Team.Target()).Name+" is paged through its policy "+v.Target(followed.Policy.Target()).Name)
		}
	}
	return cmp.Or(strings.Join(parts, "; "), "a team is paged through its policy")
}

func (v For) whatWasAcknowledged(counted events.AcknowledgementCounted) string {
	switch {
	case counted.Shadow:
		return "it as a shadow, which stops only their own pages"
	case len(counted.For) == 0:
		return "it; the step waits for others too"
	case slices.Equal(counted.For, []events.Target{counted.User.Target()}):
		return "their own pages"
	}
	return "it for " + v.Names(counted.For)
}

func whyStepped(cause events.StepCause, actor string) string {
	switch cause {
	case events.StepUnanswered:
		return "nobody answered, so "
	case events.StepPassed:
		return "the previous step reaches nobody, so "
	case events.StepByHand:
		return actor + " escalated it, so "
	default:
		return ""
	}
}

func (v For) slaText(e events.Event) string {
	also := func(targets []events.Target) string {
		if len(targets) == 0 {
			return ", so the alert's targets are paged again"
		}
		return ", so the alert escalates to " + v.Names(targets)
	}
	switch data := e.Data.(type) {
	case events.SLAStarted:
		text := "the SLA " + v.Target(data.SLA.Target()).Name + " applies"
		for _, deadline := range data.Deadlines {
			text += fmt.Sprintf("; %s by %s", deadline.Clock, v.When(deadline.Due))
		}
		return text
	case events.SLAWarned:
		return fmt.Sprintf("the time to %s runs out at %s", data.Clock, v.When(data.Due))
	case events.SLABreached:
		return fmt.Sprintf("the time to %s has run out%s", data.Clock, also(data.Targets))
	case events.SLAEscalated:
		return fmt.Sprintf("the alert is still past its time to %s%s", data.Clock, also(data.Targets))
	case events.SLAStopped:
		return fmt.Sprintf("the clock to %s has stopped, because the alert is muted, or its SLA was deleted or changed", data.Clock)
	}
	return ""
}
