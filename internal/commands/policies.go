package commands

import (
	"fmt"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxSteps   = 30
	maxRepeats = 100
	// DefaultWait applies to a step that gives no wait.
	DefaultWait = events.Duration(5 * time.Minute)
)

// NewStep is one of a policy's steps, as it is written.
type NewStep struct {
	Targets    []string        `json:"targets" doc:"Teams, users and schedules" example:"schedule:primary"`
	Wait       Clearable       `json:"wait,omitzero" doc:"How long before the next step; 5m by default"`
	Mode       events.StepMode `json:"mode,omitempty" doc:"all (the default), in_turn for one person after the other, or round_robin for one of them"`
	RequireAll bool            `json:"require_all,omitempty" doc:"Whether each person that the step reaches must acknowledge"`
}

// PolicyFields are the fields of an escalation policy beside its slug. It needs steps.
type PolicyFields struct {
	Name                  Clearable `json:"name,omitzero"`
	Owners                []string  `json:"owners,omitzero" doc:"Slugs or IDs of the teams that own it"`
	Description           Clearable `json:"description,omitzero"`
	Steps                 []NewStep `json:"steps,omitzero" doc:"A patch replaces them all"`
	Repeat                *int      `json:"repeat,omitempty" doc:"How many more times to go through the steps"`
	FallbackWhenExhausted *bool     `json:"fallback_when_exhausted,omitempty" doc:"Whether the account's fallback is paged when the last round goes unanswered"`
}

// NewPolicy describes a policy to create.
type NewPolicy struct {
	Slug string `json:"slug" example:"payments"`
	PolicyFields
}

// PolicyChanges is a patch to a policy.
type PolicyChanges struct {
	Slug *string `json:"slug,omitempty"`
	PolicyFields
}

// Policy finds a policy by slug or ID.
func (l Lookup) Policy(ref string) (*projections.Policy, error) {
	return findResource(l, events.KindPolicy, &l.State.Policies, ref)
}

// CreatePolicy adds an escalation policy.
func (tx *Tx) CreatePolicy(in NewPolicy) (*projections.Policy, error) {
	id, err := create(tx, events.KindPolicy, in.Owners, PolicyChanges{&in.Slug, in.PolicyFields}.read, func(id events.PolicyID, settings events.PolicySettings) {
		tx.emit(events.PolicyCreated{Policy: id, PolicySettings: settings})
	})
	return tx.State.Policies.Get(id), err
}

// UpdatePolicy changes a policy. An escalation in progress keeps its place and its wait, and goes on with the new steps.
func (tx *Tx) UpdatePolicy(ref string, in PolicyChanges) (*projections.Policy, error) {
	policy, err := tx.Policy(ref)
	if err != nil {
		return nil, err
	}
	err = update(tx, policy.ID, in.Owners, policy.PolicySettings, in.read, func(settings events.PolicySettings) {
		tx.emit(events.PolicyUpdated{Policy: policy.ID, PolicySettings: settings})
		tx.router.PolicyChanged(policy.ID, policy.Steps)
	})
	return tx.State.Policies.Get(policy.ID), err
}

// DeletePolicy removes a policy, and ends its escalations. Sources that use it show a placeholder.
func (tx *Tx) DeletePolicy(ref string) error {
	return remove(tx, events.KindPolicy, ref, func(id events.PolicyID) {
		tx.emit(events.PolicyDeleted{Policy: id})
		tx.router.PolicyDeleted(id)
	})
}

func (in PolicyChanges) read(f *form, settings *events.PolicySettings) {
	f.names(events.KindPolicy, &settings.Slug, &settings.Name, in.Slug, in.Name)
	f.text("description", &settings.Description, in.Description, maxDescriptionLength)
	if in.Steps != nil && !f.tooMany("steps", len(in.Steps), maxSteps) {
		settings.Steps = f.steps(settings.Steps, in.Steps)
	}
	if in.Repeat != nil {
		settings.Repeat = *in.Repeat
	}
	if in.FallbackWhenExhausted != nil {
		settings.FallbackWhenExhausted = *in.FallbackWhenExhausted
		f.needsUpgrade(settings.FallbackWhenExhausted, "fallback_when_exhausted")
	}
	last := len(settings.Steps) - 1
	switch {
	case last < 0:
		f.reject("steps", "a policy with no steps would page nobody; give at least one step, with its targets")
	case settings.Repeat < 0 || settings.Repeat > maxRepeats:
		f.reject("repeat", "must be from 0 to %d more rounds", maxRepeats)
	case settings.Repeat > 0 && !slices.ContainsFunc(settings.Steps, func(step events.Step) bool { return step.Wait > 0 }):
		f.reject(fmt.Sprintf("steps[%d].wait", last), "must be longer than zero, or the policy would repeat without a pause")
	}
}

// steps reads a policy's steps. Targets that the caller cannot see stay with the step of the same number.
func (f *form) steps(present []events.Step, given []NewStep) (steps []events.Step) {
	var known []events.Target
	for _, step := range present {
		visible := slices.DeleteFunc(slices.Clone(step.Targets), func(t events.Target) bool { return !f.Access.SeesTarget(t) })
		known = append(known, visible...)
	}
	for i, in := range given {
		field := fmt.Sprintf("steps[%d]", i)
		step := events.Step{Targets: known, Wait: DefaultWait, Mode: events.ModeAll, RequireAll: in.RequireAll}
		if i < len(present) {
			step.Targets = slices.Concat(known, present[i].Targets)
		}
		f.resourceTargets(field+".targets", &step.Targets, append([]string{}, in.Targets...))
		if len(step.Targets) == 0 {
			f.reject(field+".targets", "is empty; name a team, a user or a schedule, such as team:soc")
		}
		if in.Wait.Text != "" {
			f.duration(field+".wait", &step.Wait, in.Wait)
		}
		optionalEnum(f, field+".mode", &step.Mode, in.Mode, events.ModeAll, events.ModeInTurn, events.ModeRoundRobin)
		if step.RequireAll && step.Mode != events.ModeAll {
			f.reject(field+".require_all", "needs the mode all, since the others page one person at a time")
		}
		steps = append(steps, step)
	}
	return steps
}
