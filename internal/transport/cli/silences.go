package cli

import (
	"context"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func (a *app) silences() *cobra.Command {
	matchers := func(s views.Silence) string { return strings.Join(s.Matchers, ", ") }
	silences := kind[views.Silence]{noun: "silence", path: "silences", argument: "SILENCE", sample: sampleID, details: func(s views.Silence) {
		a.printFields(field{"Silence", string(s.ID)}, field{"State", silenceState(s)}, field{"Matchers", matchers(s)}, field{"Sources", names(s.Sources...)},
			field{"During", name(s.During)}, field{"Starts", formatTime(s.StartsAt)}, field{"Ends", formatTime(s.EndsAt)},
			field{"Author", s.Author.Name}, field{"Comment", s.Comment})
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
	onFlag(update, "matcher", "matcher", "a matcher; replaces the existing matchers; can be repeated",
		func(value string) { changes.Matchers = append(changes.Matchers, value) })

	list, query := listing[views.Silence]{
		use: "list", short: "List silences", example: "muster silence list --state active", path: fixedPath("silences"), empty: "No silences.",
		columns: []column[views.Silence]{
			{"ID", func(s views.Silence) string { return string(s.ID) }},
			{"STATE", silenceState},
			{"MATCHERS", matchers},
			{"SOURCES", func(s views.Silence) string { return names(s.Sources...) }},
			{"ENDS", func(s views.Silence) string { return formatTime(s.EndsAt) }},
			{"AUTHOR", func(s views.Silence) string { return s.Author.Name }},
			{"COMMENT", func(s views.Silence) string { return shorten(s.Comment, 40) }},
		},
	}.command(a)
	queryFlag(list, query, "state", "state", "pending, active or ended")
	atFlag(list, query)
	return group("silence", "silences", "Manage silences, which hold back pages for a while",
		alias(create, "add"), list, silences.show(a), update, a.deleteSilence())
}

// deleteSilence both ends and deletes silences, because "end" was released as an alias of "delete".
func (a *app) deleteSilence() (cmd *cobra.Command) {
	cmd = command("delete SILENCE", "Delete a silence; the alias end stops it instead, and keeps it listed for a week",
		"muster silence end "+sampleID+"\nmuster silence delete "+sampleID,
		func(ctx context.Context, args []string) error {
			if called := cmd.CalledAs(); called == "end" || called == "expire" {
				return call(ctx, a, http.MethodPost, client.Path("silences", args[0], "end"), nil, a.done("Ended silence %s.", args[0]))
			}
			return call(ctx, a, http.MethodDelete, client.Path("silences", args[0]), nil, a.done("Deleted silence %s.", args[0]))
		})
	return alias(cmd, "end", "expire")
}

func silenceFlags(cmd *cobra.Command, fields *commands.SilenceFields) {
	listFlag(cmd, &fields.Sources, "source", "slug", "a source to silence (default: all sources whose alerts you may manage)")
	textFlag(cmd, &fields.StartsAt, "starts-at", "time", "when the silence starts, with a time zone (default: now)")
	textFlag(cmd, &fields.EndsAt, "ends-at", "time", "when the silence ends, with a time zone")
	textFlag(cmd, &fields.Duration, "duration", "duration", "how long the silence lasts (default 1h, or with --during a year)")
	textFlag(cmd, &fields.During, "during", "calendar", "put the silence in force only in this calendar's hours")
	textFlag(cmd, &fields.Comment, "comment", "string", "the reason for the silence")
}

func silenceState(s views.Silence) string {
	if s.State == projections.SilenceActive && !s.InForce {
		return "active, outside its hours"
	}
	return string(s.State)
}
