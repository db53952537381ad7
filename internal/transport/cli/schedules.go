package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"reflect"
	"slices"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) schedules() *cobra.Command {
	schedules := kind[views.Schedule]{noun: "schedule", path: "schedules", argument: "SCHEDULE", sample: "primary", details: a.showSchedule, affectsOnCall: true}
	cmd := group("schedule", "schedules", "Manage on-call schedules", resourceCommands(a, schedules, resourceHelp[views.Schedule]{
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
	textFlag(cmd, &in.Description, "description", "string", "a description")
	textFlag(cmd, &in.TimeZone, "time-zone", "zone", "the time zone (default: the account's)")
	jsonFlag(cmd, &in.Layers, "layers", "[]", "all of the schedule's layers")
	var edit layerEdit
	listFlag(cmd, &edit.Users, "user", "user", "who takes turns, in order")
	textFlag(cmd, &edit.Team, "team", "team", "the team whose members take turns")
	textFlag(cmd, &edit.Start, "start", "time", "when the first turn begins, in the schedule's time zone (default: now)")
	textFlag(cmd, &edit.End, "end", "time", "when the layer ends")
	textFlag(cmd, &edit.Rotate, "rotate", "duration", "the length of a turn (default 1w)")
	hoursFlag(cmd, &edit.Restrictions, "restrict the layer to these hours")
	if cmd.Name() == "update" {
		cmd.Flags().IntVar(&edit.number, "layer", 0, "the number of the layer to change, from 1; the next unused number adds a layer")
		cmd.Flags().BoolVar(&edit.remove, "remove-layer", false, "remove the layer that --layer names")
	}
	cmd.PreRunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case reflect.DeepEqual(edit, layerEdit{}):
		case in.Layers != nil:
			err = errors.New("--layers replaces all layers, so it cannot be used with the flags for one layer")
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

// editLayers returns a schedule's layers with one changed, because the API only replaces the whole list.
func (a *app) editLayers(ctx context.Context, ref string, edit layerEdit) ([]commands.NewLayer, error) {
	schedule, err := fetchJSON[views.Schedule](ctx, a, http.MethodGet, client.Path("schedules", ref), nil)
	if err != nil {
		return nil, err
	}
	layers := []commands.NewLayer{}
	for _, layer := range schedule.Layers {
		layers = append(layers, layerInput(layer))
	}
	i := max(edit.number, 1) - 1
	ambiguous := edit.number == 0 && len(layers) > 1
	outOfRange := edit.number < 0 || i > len(layers) || edit.remove && i == len(layers)
	switch {
	case ambiguous || outOfRange:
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
	layer.Start = cmp.Or(edit.Start, layer.Start)
	layer.End = cmp.Or(edit.End, layer.End)
	layer.Rotate = cmp.Or(edit.Rotate, layer.Rotate)
	return layers, nil
}

func layerInput(layer views.Layer) commands.NewLayer {
	written := commands.NewLayer{
		Name: commands.Given(layer.Name), Start: commands.Given(string(layer.Start)), End: commands.Given(string(layer.End)),
		Rotate: commands.Given(layer.Rotate.String()),
	}
	for _, user := range layer.Users {
		written.Users = append(written.Users, user.ID)
	}
	if layer.Team != nil {
		written.Users = nil
		written.Team = commands.Given(layer.Team.ID)
	}
	for _, window := range layer.Restrictions {
		written.Restrictions = append(written.Restrictions, commands.WrittenWindow(window))
	}
	return written
}

func (a *app) showSchedule(s views.Schedule) {
	a.printFields(field{"Schedule", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Description", s.Description},
		field{"Time zone", string(s.TimeZone)}, field{"On call", cmp.Or(onCall(s.OnCall), "nobody")}, field{"Next", nextOnCall(s.Next)},
		field{"Layers", lines(s.Layers, describeLayer)}, field{"Owners", owners(s.Ownership)})
}

func describeLayer(number int, layer views.Layer) string {
	who := names(layer.Users...)
	if layer.Team != nil {
		who = name(layer.Team) + ": " + who
	}
	text := fmt.Sprintf("%d. %s every %s from %s", number, who, layer.Rotate, layer.Start)
	if layer.End != "" {
		text += " to " + string(layer.End)
	}
	if len(layer.Restrictions) > 0 {
		text += ", only " + windows(layer.Restrictions)
	}
	return text
}
