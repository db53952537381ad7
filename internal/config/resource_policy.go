package config

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// Policy is an escalation policy.
type Policy struct {
	Named
	commands.PolicyFields
	Shared
}

var policies = resourceSection[Policy, commands.PolicyFields]{
	section: section[Policy, commands.PolicyFields]{
		kind:   resourceKind(events.KindPolicy, (*commands.Tx).DeletePolicy),
		list:   func(d *Document) *[]Policy { return &d.Policies },
		fields: func(in Policy) commands.PolicyFields { return in.PolicyFields },
		export: (*exporter).policy,
		update: func(tx *commands.Tx, id string, slug *string, fields commands.PolicyFields) error {
			return errorOf(tx.UpdatePolicy(id, commands.PolicyChanges{Slug: slug, PolicyFields: fields}))
		},
	},
	owners: func(fields *commands.PolicyFields) *[]string { return &fields.Owners },
	create: func(a *applier, slug string, fields commands.PolicyFields) error {
		return errorOf(a.tx.CreatePolicy(commands.NewPolicy{Slug: slug, PolicyFields: fields}))
	},
}

func (p Policy) references() references {
	r := p.teamReferences(p.Owners)
	for i, step := range p.Steps {
		r.targets(fmt.Sprintf("steps[%d].targets", i), step.Targets)
	}
	return r
}

func (e *exporter) policy(id string) Policy {
	p := e.state.Policies.Get(events.PolicyID(id))
	return Policy{Named{Slug: p.Slug}, commands.PolicyFields{
		Name: text(unless(p.Name, p.Slug)), Owners: e.owners(id), Description: text(p.Description), Repeat: optional(p.Repeat),
		FallbackWhenExhausted: optional(p.FallbackWhenExhausted),
		Steps: each(p.Steps, func(s events.Step) commands.NewStep {
			return commands.NewStep{
				Targets: append([]string{}, e.targets(s.Targets)...), Wait: text(unless(s.Wait.String(), commands.DefaultWait.String())),
				Mode: unless(s.Mode, events.ModeAll), RequireAll: s.RequireAll,
			}
		}),
	}, e.shared(id)}
}
