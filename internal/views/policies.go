package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Policy says who is paged after whom.
type Policy struct {
	ID                    events.PolicyID `json:"id"`
	Slug                  string          `json:"slug"`
	Name                  string          `json:"name"`
	Description           string          `json:"description"`
	Steps                 []Step          `json:"steps"`
	Repeat                int             `json:"repeat"`
	FallbackWhenExhausted bool            `json:"fallback_when_exhausted"`
	Ownership
	Times
}

// Step is one of a policy's steps.
type Step struct {
	Targets    []Ref           `json:"targets"`
	Wait       events.Duration `json:"wait"`
	Mode       events.StepMode `json:"mode"`
	RequireAll bool            `json:"require_all"`
}

// Policy describes a policy.
func (v For) Policy(p *projections.Policy) Policy {
	return Policy{
		ID: p.ID, Slug: p.Slug, Name: p.Name, Description: p.Description, Repeat: p.Repeat, FallbackWhenExhausted: p.FallbackWhenExhausted,
		Steps:     each(p.Steps, func(s events.Step) Step { return Step{v.targets(s.Targets), s.Wait, s.Mode, s.RequireAll} }),
		Ownership: v.Ownership(events.ResourceID(p.ID)), Times: times(p.Entry),
	}
}

// Escalation is where an alert stands in its policy.
type Escalation struct {
	Step     int           `json:"step" doc:"Counted from one, as is round"`
	Round    int           `json:"round"`
	NextAt   *time.Time    `json:"next_at" doc:"When the step's wait ends; null while the alert is acknowledged or held back"`
	Awaiting []Ref         `json:"awaiting,omitempty" doc:"Who has yet to acknowledge, in a step that requires everyone to"`
	Ended    events.Reason `json:"ended_reason,omitempty" doc:"no_more_steps or policy_deleted"`
}

func (v For) escalation(a *projections.Alert, policy events.PolicyID) *Escalation {
	e := a.EscalationUnder(policy)
	if e == nil {
		return nil
	}
	view := &Escalation{Step: e.Step, Round: e.Round, Ended: e.Ended}
	if e.RequireAll {
		view.Awaiting = each(routing.Awaited(v.State, a), v.user)
	}
	if routing.Escalating(v.State, a, e) {
		view.NextAt = &e.NextAt
	}
	return view
}

// TeamEscalation is where an alert stands in the policy of one of its teams.
type TeamEscalation struct {
	Team   Ref `json:"team"`
	Policy Ref `json:"policy"`
	Escalation
}

// teamEscalations leaves out hidden teams, since a hidden team below a target would otherwise be revealed.
func (v For) teamEscalations(a *projections.Alert) (list []TeamEscalation) {
	for _, followed := range a.TeamPolicies {
		if e := v.escalation(a, followed.Policy); e != nil && v.Access.SeesTeam(followed.Team) {
			list = append(list, TeamEscalation{v.Target(followed.Team.Target()), v.Target(followed.Policy.Target()), *e})
		}
	}
	return list
}
