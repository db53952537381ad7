package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) schedules() *cobra.Command {
	schedules := kind[views.Schedule]{noun: "schedule", path: "schedules", argument: "SCHEDULE", sample: "primary", details: a.showSchedule, movesShifts: true}
	cmd := group("schedule", "schedules", "Manage who is on call when", resourceCommands(a, schedules, manual[views.Schedule]{
		create: "--time-zone Europe/Berlin --user ana,ben --start 2027-03-01T09:00 --rotate 1w",
		update: `--layer 2 --team support --hours "mon-fri 09:00-17:00" --rotate 1d`,
		next: func(s views.Schedule) string {
			return "On call now: " + cmp.Or(onCall(s.OnCall), "nobody") + ". Use it as the target schedule:" + s.Slug
		},
		columns: []column[views.Schedule]{
			{"SCHEDULE", func(s views.Schedule) string { return s.Slug }},
			{"TIME ZONE", func(s views.Schedule) string { return string(s.TimeZone) }},
			{"ON CALL", func(s views.Schedule) string { return onCall(s.OnCall) }},
			{"OWNERS", func(s views.Schedule) string { return owners(s.Ownership) }},
		},
	}, a.scheduleFlags)...)
	cmd.AddCommand(a.shifts(), a.gaps(), a.handOver(), a.userShifts(), a.repoint("schedule", "schedules", "muster schedule repoint primary schedule:platform"))
	cmd.AddCommand(a.overrideCommands()...)
	return cmd
}

func (a *app) scheduleFlags(cmd *cobra.Command, in *commands.ScheduleChanges) **string {
	commonFlags(cmd, &in.Name, &in.Owners)
	textFlag(cmd, &in.Description, "description", "string", "what it is for")
	textFlag(cmd, &in.TimeZone, "time-zone", "zone", "by default the account's")
	jsonFlag(cmd, &in.Layers, "layers", "[]", "all its layers")
	var edit layerEdit
	listFlag(cmd, &edit.Users, "user", "user", "who takes turns, in order")
	textFlag(cmd, &edit.Team, "team", "team", "the team whose members take turns")
	textFlag(cmd, &edit.Start, "start", "time", "when the first turn begins, in local time; by default now")
	textFlag(cmd, &edit.End, "end", "time", "when the layer ends")
	textFlag(cmd, &edit.Rotate, "rotate", "duration", "the length of a turn; 1w by default")
	hoursFlag(cmd, &edit.Restrictions, "the only hours in which the layer has someone")
	if cmd.Name() == "update" {
		cmd.Flags().IntVar(&edit.number, "layer", 0, "the layer that the other flags are about, from 1; one more than there are adds one")
		cmd.Flags().BoolVar(&edit.remove, "remove-layer", false, "remove that layer")
	}
	cmd.PreRunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case reflect.DeepEqual(edit, layerEdit{}):
		case in.Layers != nil:
			err = errors.New("--layers replaces them all, so it cannot go with the flags for one layer")
		case cmd.Name() == "update":
			in.Layers, err = a.editLayers(cmd.Context(), args[0], edit)
		default:
			in.Layers = []commands.NewLayer{edit.NewLayer}
		}
		return err
	}
	return &in.Slug
}

// layerEdit is a change to one layer.
type layerEdit struct {
	commands.NewLayer
	number int
	remove bool
}

// editLayers returns a schedule's layers with one changed, since the API takes only all of them.
func (a *app) editLayers(ctx context.Context, ref string, edit layerEdit) ([]commands.NewLayer, error) {
	schedule, err := ask[views.Schedule](ctx, a, http.MethodGet, client.Path("schedules", ref), nil)
	if err != nil {
		return nil, err
	}
	layers := []commands.NewLayer{}
	for _, layer := range schedule.Layers {
		layers = append(layers, writtenLayer(layer))
	}
	i := max(edit.number, 1) - 1
	switch {
	case edit.number == 0 && len(layers) > 1 || edit.number < 0 || i > len(layers) || edit.remove && i == len(layers):
		return nil, fmt.Errorf("the schedule has %s; say with --layer which one to change", count(len(layers), "layer"))
	case edit.remove:
		return slices.Delete(layers, i, i+1), nil
	case i == len(layers):
		return append(layers, edit.NewLayer), nil
	}
	layer := &layers[i]
	if edit.Users != nil || edit.Team.Given {
		layer.Users, layer.Team = edit.Users, edit.Team
	}
	if edit.Restrictions != nil {
		layer.Restrictions = edit.Restrictions
	}
	layer.Start, layer.End, layer.Rotate = cmp.Or(edit.Start, layer.Start), cmp.Or(edit.End, layer.End), cmp.Or(edit.Rotate, layer.Rotate)
	return layers, nil
}

func writtenLayer(layer views.Layer) commands.NewLayer {
	written := commands.NewLayer{
		Name: commands.Given(layer.Name), Start: commands.Given(string(layer.Start)), End: commands.Given(string(layer.End)),
		Rotate: commands.Given(layer.Rotate.String()),
	}
	for _, user := range layer.Users {
		written.Users = append(written.Users, user.ID)
	}
	if layer.Team != nil {
		written.Users, written.Team = nil, commands.Given(layer.Team.ID)
	}
	for _, window := range layer.Restrictions {
		written.Restrictions = append(written.Restrictions, commands.WrittenWindow(window))
	}
	return written
}

func (a *app) showSchedule(s views.Schedule) {
	a.printFields(field{"Schedule", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Description", s.Description},
		field{"Time zone", string(s.TimeZone)}, field{"On call", cmp.Or(onCall(s.OnCall), "nobody")}, field{"Next", nextOnCall(s.Next)},
		field{"Layers", lines(s.Layers, func(number int, layer views.Layer) string {
			text := fmt.Sprintf("%d. %s every %s from %s", number, strings.TrimPrefix(name(layer.Team)+": "+names(layer.Users...), ": "), layer.Rotate, layer.Start)
			if layer.End != "" {
				text += " to " + string(layer.End)
			}
			return strings.TrimSuffix(text+", only "+windows(layer.Restrictions), ", only ")
		})},
		field{"Owners", owners(s.Ownership)})
}
