package cli

import (
	"context"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) silences() *cobra.Command {
	matchers := func(s views.Silence) string { return strings.Join(s.Matchers, ", ") }
	silences := kind[views.Silence]{noun: "silence", path: "silences", argument: "SILENCE", sample: sampleID, details: func(s views.Silence) {
		a.printFields(field{"Silence", string(s.ID)}, field{"State", string(s.State)}, field{"Matchers", matchers(s)}, field{"Sources", names(s.Sources...)},
			field{"Starts", when(s.StartsAt)}, field{"Ends", when(s.EndsAt)}, field{"Author", s.Author.Name}, field{"Comment", s.Comment})
	}}
	var in commands.SilenceFields
	create := command("create [MATCHER...]", "Hold back the pages of matching alerts for a while",
		"muster silence create instance=db-1 --duration 2h --comment 'New disks'\nmuster silence create 'service=~\"shop-.*\"' --source prometheus",
		func(ctx context.Context, args []string) error {
			in.Matchers = args
			return call(ctx, a, http.MethodPost, "/silences", in, silences.details)
		})
	silenceFlags(create, &in)

	var changes commands.SilenceFields
	update := silences.update(a, "muster silence update "+sampleID+" --duration 30m", &changes)
	silenceFlags(update, &changes)
	onFlag(update, "matcher", "matcher", "a matcher, to replace those that it has; can be repeated",
		func(value string) { changes.Matchers = append(changes.Matchers, value) })

	list, query := listing[views.Silence]{
		use: "list", short: "List silences", example: "muster silence list --state active", path: at("silences"), empty: "No silences.",
		columns: []column[views.Silence]{
			{"ID", func(s views.Silence) string { return string(s.ID) }},
			{"STATE", func(s views.Silence) string { return string(s.State) }},
			{"MATCHERS", matchers},
			{"SOURCES", func(s views.Silence) string { return names(s.Sources...) }},
			{"ENDS", func(s views.Silence) string { return when(s.EndsAt) }},
			{"AUTHOR", func(s views.Silence) string { return s.Author.Name }},
			{"COMMENT", func(s views.Silence) string { return shorten(s.Comment, 40) }},
		},
	}.command(a)
	queryFlag(list, query, "state", "state", "pending, active or ended")
	atFlag(list, query)
	return group("silence", "silences", "Hold pages back", alias(create, "add"), list, silences.show(a), update, a.deleteSilence())
}

// deleteSilence is one command for ending and for deleting, since end was released as an alias.
func (a *app) deleteSilence() (cmd *cobra.Command) {
	cmd = command("delete SILENCE", "Delete a silence; as end, keep it on the list for a week", "muster silence end "+sampleID+"\nmuster silence delete "+sampleID,
		func(ctx context.Context, args []string) error {
			if called := cmd.CalledAs(); called == "end" || called == "expire" {
				return call(ctx, a, http.MethodPost, client.Path("silences", args[0], "end"), nil, a.done("Ended silence %s.", args[0]))
			}
			return call(ctx, a, http.MethodDelete, client.Path("silences", args[0]), nil, a.done("Deleted silence %s.", args[0]))
		})
	return alias(cmd, "end", "expire")
}

func silenceFlags(cmd *cobra.Command, fields *commands.SilenceFields) {
	listFlag(cmd, &fields.Sources, "source", "slug", "a source that it covers, by default all whose alerts you may manage")
	textFlag(cmd, &fields.StartsAt, "starts-at", "time", "when it starts, with a zone; by default now")
	textFlag(cmd, &fields.EndsAt, "ends-at", "time", "when it ends, with a zone")
	textFlag(cmd, &fields.Duration, "duration", "duration", "how long it lasts (default 1h)")
	textFlag(cmd, &fields.Comment, "comment", "string", "why it is there")
}
