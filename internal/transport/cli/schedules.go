package cli

import (
	"errors"
	"reflect"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) schedules() *cobra.Command {
	schedules := kind[views.Schedule]{noun: "schedule", path: "schedules", argument: "SCHEDULE", sample: "primary", details: a.showSchedule, affectsOnCall: true}
	cmd := group("schedule", "schedules", "Manage on-call schedules", resourceCommands(a, schedules, resourceHelp[views.Schedule]{
		create: "--time-zone Europe/Berlin --user ana,ben --start 2027-03-01T09:00 --rotate 1w",
		update: `--layer 2 --team support --hours "mon-fri 09:00-17:00" --rotate 1d`,
		next: func(s views.Schedule) string {
			return "On call now: " + everyoneOnCall(s.OnCall, s.AlsoOnCall) + ". Use it as the target schedule:" + s.Slug
		},
		columns: []column[views.Schedule]{
			{"SCHEDULE", func(s views.Schedule) string { return s.Slug }},
			{"TIME ZONE", func(s views.Schedule) string { return string(s.TimeZone) }},
			{"ON CALL", func(s views.Schedule) string { return everyoneOnCall(s.OnCall, s.AlsoOnCall) }},
			{"OWNERS", func(s views.Schedule) string { return owners(s.Ownership) }},
		},
	}, a.scheduleFlags)...)
	cmd.AddCommand(a.shifts(), a.gaps(), a.handOver(), a.userShifts(), a.swap(),
		a.repoint("schedule", "schedules", "muster schedule repoint primary schedule:platform"))
	cmd.AddCommand(a.overrideCommands()...)
	return cmd
}

func (a *app) scheduleFlags(cmd *cobra.Command, in *commands.ScheduleChanges) **string {
	commonFlags(cmd, &in.Name, &in.Owners)
	textFlag(cmd, &in.Description, "description", "string", "a description")
	textFlag(cmd, &in.TimeZone, "time-zone", "zone", "the time zone (default: the account's)")
	listFlag(cmd, &in.Notify, "notify", "team", "a team whose shared channels are told of each hand-off")
	textFlag(cmd, &in.SlackUserGroup, "slack-user-group", "ID", "a Slack user group to keep equal to whoever is on call")
	jsonFlag(cmd, &in.Layers, "layers", "[]", "all of the schedule's layers")
	var edit layerEdit
	layerFlags(cmd, &edit)
	cmd.PreRunE = func(cmd *cobra.Command, args []string) (err error) {
		switch {
		case reflect.DeepEqual(edit, layerEdit{}):
		case in.Layers != nil:
			err = errors.New("--layers replaces all layers, so it cannot be used with the flags for one layer")
		case cmd.Name() == "update":
			in.Layers, err = a.editLayers(cmd.Context(), args[0], edit)
		default:
			in.Layers = []commands.NewLayer{edit.appliedTo(commands.NewLayer{})}
		}
		return err
	}
	return &in.Slug
}

func (a *app) showSchedule(s views.Schedule) {
	a.printFields(field{"Schedule", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Description", s.Description},
		field{"Time zone", string(s.TimeZone)}, field{"On call", everyoneOnCall(s.OnCall, s.AlsoOnCall)}, field{"Next", nextOnCall(s.Next)},
		field{"Layers", lines(s.Layers, describeLayer)}, field{"Notify", names(s.Notify...)},
		field{"Slack user group", string(s.SlackUserGroup)}, field{"Owners", owners(s.Ownership)})
}
