package cli

import (
	"context"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) slas() *cobra.Command {
	slas := kind[views.SLA]{noun: "SLA", path: "slas", argument: "SLA", sample: "gold", details: func(s views.SLA) {
		a.printFields(field{"SLA", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Acknowledge within", length(s.AcknowledgeWithin)},
			field{"Resolve within", length(s.ResolveWithin)}, field{"Escalate to", names(s.EscalateTo...)}, field{"Owners", owners(s.Ownership)})
	}}
	var in commands.NewSLA
	create := command("create SLUG", "Create an SLA", "muster sla create gold --acknowledge-within 15m --escalate-to team:leads",
		func(ctx context.Context, args []string) error {
			in.Slug = args[0]
			return call(ctx, a, http.MethodPost, "/slas", in, func(s views.SLA) {
				a.say("Created the SLA %s. Use it with: muster source update SOURCE --sla %[1]s", s.Slug)
			})
		})
	slaFlags(create, &in.SLAFields)

	var changes commands.SLAChanges
	update := slas.update(a, "muster sla update gold --resolve-within 4h", &changes)
	slaFlags(update, &changes.SLAFields)
	optionalFlag(update, &changes.Slug, "slug", "a new slug")

	list, query := listing[views.SLA]{
		use: "list", short: "List SLAs", example: "muster sla list", path: at("slas"),
		empty: "No SLAs. Create one with: muster sla create SLUG --acknowledge-within 15m",
		columns: []column[views.SLA]{
			{"SLA", func(s views.SLA) string { return s.Slug }},
			{"ACKNOWLEDGE", func(s views.SLA) string { return length(s.AcknowledgeWithin) }},
			{"RESOLVE", func(s views.SLA) string { return length(s.ResolveWithin) }},
			{"ESCALATE TO", func(s views.SLA) string { return names(s.EscalateTo...) }},
			{"OWNERS", func(s views.SLA) string { return owners(s.Ownership) }},
		},
	}.command(a)
	filterFlag(list, query)
	return group("sla", "slas", "Manage times to acknowledge and to resolve",
		append(slas.ownershipCommands(a), create, list, slas.show(a), update, slas.delete(a))...)
}

func slaFlags(cmd *cobra.Command, fields *commands.SLAFields) {
	textFlag(cmd, &fields.Name, "name", "string", "the SLA's name")
	textFlag(cmd, &fields.AcknowledgeWithin, "acknowledge-within", "duration", "the time to acknowledge")
	textFlag(cmd, &fields.ResolveWithin, "resolve-within", "duration", "the time to resolve")
	listFlag(cmd, &fields.Owners, "owner", "team", "a team that owns it")
	listFlag(cmd, &fields.EscalateTo, "escalate-to", "target", "who is paged on a breach")
}
