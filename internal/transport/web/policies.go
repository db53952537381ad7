package web

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/form"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

var stepModes = []ui.Option{
	{Value: string(events.ModeAll), Label: "Everyone at once"}, {Value: string(events.ModeInTurn), Label: "One after the other"},
	{Value: string(events.ModeRoundRobin), Label: "One of them, round robin"},
}

func (a *App) policyRoutes() {
	resourcePages[views.Policy]{
		kind: events.KindPolicy, title: "Escalation policies", about: "A policy pages step by step, until someone acknowledges.",
		view: func(v pageRequest, r *projections.Resource) views.Policy {
			return v.For.Policy(v.State.Policies.Get(events.PolicyID(r.ID)))
		},
		columns: []string{"Steps"},
		row: func(v pageRequest, p views.Policy) []ui.Node {
			var steps []ui.Node
			for i, step := range p.Steps {
				steps = append(steps, ui.If(i > 0, ui.Muted("→")), v.refs(step.Targets))
			}
			return []ui.Node{ui.Inline(steps...)}
		},
		show: showPolicy,
		fields: func(v pageRequest, p *views.Policy) []form.Field {
			return v.basics(events.KindPolicy, p == nil,
				form.Rows("steps", "Steps", "step", form.Many("targets", "Whom to page", targetPicks()), form.Choice("mode", "How", stepModes...).Half(),
					form.Text("wait", "Then wait").Example("5m").Half(), form.Check("require_all", "Everyone must acknowledge")),
				form.Number("repeat", "Repeat").Example("0").Hint("How many more times to go through the steps."),
				form.Check("fallback_when_exhausted", "Page the account's fallback if the last round goes unanswered"), description())
		},
		defaults: func(v pageRequest, fields []form.Field) *form.Values {
			return formValues(v, fields, commands.PolicyFields{Steps: []commands.NewStep{{}}})
		},
		create: creating(events.KindPolicy, (*commands.Tx).CreatePolicy), update: updating((*commands.Tx).UpdatePolicy), remove: (*commands.Tx).DeletePolicy,
	}.register(a)
}

func showPolicy(r resourceRequest, p views.Policy) (ui.Page, error) {
	steps := ui.Each(p.Steps, func(step views.Step) ui.Step {
		how := labelOf(stepModes, step.Mode)
		if step.RequireAll {
			how += "; all must acknowledge"
		}
		return ui.Step{Body: ui.Lines(r.refs(step.Targets), ui.Muted(how+". Then it waits "+step.Wait.String()+"."))}
	})
	return ui.Page{About: prose(p.Description), Body: ui.Card{
		Title: "Steps", Body: ui.Stack(ui.Steps(steps...), ui.If(p.Repeat > 0, ui.Muted("It goes through them "+ui.Count(p.Repeat, "more time")+".")),
			ui.If(p.FallbackWhenExhausted, ui.Muted("If nobody has answered by then, it pages the account's fallback."))),
	}}, nil
}
