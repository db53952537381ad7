package cli

import (
	"context"
	"net/http"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/client"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) sources() *cobra.Command {
	sources := kind[views.Source]{noun: "source", path: "sources", argument: "SOURCE", sample: "prometheus", details: func(s views.Source) {
		a.printFields(field{"Source", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Description", s.Description},
			field{"Targets", names(s.Targets...)}, field{"SLA", name(s.SLA)}, field{"Acknowledge timeout", length(s.AcknowledgeTimeout)},
			field{"Owners", owners(s.Ownership)}, field{"NATS subject", s.Subject})
	}}
	showKey := func(s views.Source) {
		a.say("The key of the source %s is shown only now:", s.Slug)
		a.say("%s", s.Key)
	}
	var in commands.NewSource
	create := command("create SLUG", "Create a source, and show its key", "muster source create prometheus --target team:soc --sla gold",
		func(ctx context.Context, args []string) error {
			in.Slug = args[0]
			return call(ctx, a, http.MethodPost, "/sources", in, showKey)
		})
	sourceFlags(create, &in.SourceFields)

	var changes commands.SourceChanges
	update := sources.update(a, "muster source update prometheus --target team:platform", &changes)
	sourceFlags(update, &changes.SourceFields)
	optionalFlag(update, &changes.Slug, "slug", "a new slug")

	replaceKey := command("replace-key SOURCE", "Give a source a new key, and end the old one", "muster source replace-key prometheus",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, client.Path("sources", args[0], "key"), nil, showKey)
		})
	list, query := listing[views.Source]{
		use: "list", short: "List sources", example: "muster source list", path: at("sources"),
		empty: "No sources. Create one with: muster source create SLUG --target team:TEAM",
		columns: []column[views.Source]{
			{"SOURCE", func(s views.Source) string { return s.Slug }},
			{"TARGETS", func(s views.Source) string { return names(s.Targets...) }},
			{"SLA", func(s views.Source) string { return name(s.SLA) }},
			{"OWNERS", func(s views.Source) string { return owners(s.Ownership) }},
		},
	}.command(a)
	filterFlag(list, query)
	return group("source", "sources", "Manage the producers of alerts",
		append(sources.ownershipCommands(a), create, list, sources.show(a), update, replaceKey, sources.delete(a))...)
}

func sourceFlags(cmd *cobra.Command, fields *commands.SourceFields) {
	textFlag(cmd, &fields.Name, "name", "string", "the source's name")
	textFlag(cmd, &fields.Description, "description", "string", "what sends these alerts")
	listFlag(cmd, &fields.Owners, "owner", "team", "a team that owns it")
	listFlag(cmd, &fields.Targets, "target", "target", "who is paged, such as team:soc or user:ana")
	textFlag(cmd, &fields.SLA, "sla", "slug", "the SLA for its alerts")
	textFlag(cmd, &fields.AcknowledgeTimeout, "acknowledge-timeout", "duration", "how long an acknowledgement holds")
}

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
