package views

import (
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Policy says who is paged after whom.
type Policy struct {
	ID          events.PolicyID `json:"id"`
	Slug        string          `json:"slug"`
	Name        string          `json:"name"`
	Description string          `json:"description"`
	Steps       []Step          `json:"steps"`
	Repeat      int             `json:"repeat"`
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
		ID: p.ID, Slug: p.Slug, Name: p.Name, Description: p.Description, Repeat: p.Repeat,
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

func (v For) escalation(a *projections.Alert) *Escalation {
	if a.Policy() == "" {
		return nil
	}
	view := &Escalation{Step: a.Escalation.Step, Round: a.Escalation.Round, Ended: a.Escalation.Ended, Awaiting: each(routing.Awaited(v.State, a), v.user)}
	if a.Escalating() {
		view.NextAt = &a.Escalation.NextAt
	}
	return view
}
