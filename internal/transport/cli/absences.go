package cli

import (
	"context"
	"fmt"
	"net/http"
	"slices"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

var absenceColumns = []column[views.Absence]{
	{"ID", func(a views.Absence) string { return string(a.ID) }},
	{"WHO", func(a views.Absence) string { return a.Username }},
	{"FROM", func(a views.Absence) string { return formatShiftTime(a.Start) }},
	{"UNTIL", func(a views.Absence) string { return formatShiftTime(a.End) }},
	{"COVER", coverOf},
	{"UNCOVERED", func(a views.Absence) string { return count(len(a.Uncovered), "shift") }},
}

func coverOf(absence views.Absence) string {
	if absence.Cover == nil {
		return ""
	}
	return absence.Cover.Username
}

func (a *app) absences() *cobra.Command {
	path := userPath("absences")
	var in commands.AbsenceFields
	create := command("create [USER]", "Record time off, which gives your own or a user's shifts to whoever covers",
		"muster absence create --start 2027-03-08 --duration 1w --cover ben\nmuster absence create ana --start 2027-03-08 --end 2027-03-10 --ask-for-cover",
		func(ctx context.Context, args []string) error {
			return callConfirmingOnCall(ctx, a, http.MethodPost, path(args), in, a.showAbsence)
		})
	absenceFlags(create, &in)
	var changes commands.AbsenceFields
	update := command("update USER ID", "Change an absence; an empty value clears a field", "muster absence update me "+sampleID+" --cover cleo",
		func(ctx context.Context, args []string) error {
			return callConfirmingOnCall(ctx, a, http.MethodPatch, path(args)+client.Path(args[1]), changes, a.showAbsence)
		})
	absenceFlags(update, &changes)
	show := command("show USER ID", "Show an absence, with the shifts that nobody covers", "muster absence show ana "+sampleID,
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodGet, path(args)+client.Path(args[1]), nil, a.showAbsence)
		})
	remove := command("delete USER ID", "End an absence, or cancel it before it starts", "muster absence delete me "+sampleID,
		func(ctx context.Context, args []string) error {
			return callConfirmingOnCall(ctx, a, http.MethodDelete, path(args)+client.Path(args[1]), nil, a.done("The absence has ended."))
		})
	list, _ := listing[views.Absence]{
		use: "list [USER]", short: "List your own or a user's absences", example: "muster absence list ana", path: path, empty: "No absences.",
		columns: absenceColumns,
	}.command(a)
	requests, _ := listing[views.Absence]{
		use: "requests", short: "List everyone's absences that have shifts which nobody covers", example: "muster absence requests",
		path: fixedPath("cover-requests"), empty: "Nobody needs cover.", columns: absenceColumns,
	}.command(a)
	return group("absence", "absences", "Manage time off and cover", alias(create, "add"), list, alias(show, "get"), update, remove, requests, a.takeCover())
}

func absenceFlags(cmd *cobra.Command, fields *commands.AbsenceFields) {
	textFlag(cmd, &fields.Start, "start", "time", "when the absence starts, in the absent user's time zone unless it names a zone (default: now)")
	textFlag(cmd, &fields.End, "end", "time", "when they are back")
	textFlag(cmd, &fields.Duration, "duration", "duration", "how long the absence lasts, instead of --end")
	textFlag(cmd, &fields.Cover, "cover", "user", "who takes their shifts")
	switchFlag(cmd, &fields.AskForCover, "ask-for-cover", "ask their colleagues to take the shifts")
}

func (a *app) showAbsence(absence views.Absence) {
	uncovered := lines(absence.Uncovered, func(_ int, shift views.UserShift) string {
		return shift.Schedule.Name + " from " + formatShiftTime(shift.Start) + " until " + formatShiftTime(shift.End)
	})
	a.printFields(field{"Absence", string(absence.ID)}, field{"Who", absence.Username}, field{"From", formatShiftTime(absence.Start)},
		field{"Until", formatShiftTime(absence.End)}, field{"Cover", coverOf(absence)}, field{"Uncovered", uncovered})
	if len(absence.Uncovered) > 0 {
		a.warn(absence.Username + " stays on call for the uncovered shifts until someone takes them")
	}
}

func (a *app) takeCover() *cobra.Command {
	var in commands.CoverFields
	cmd := command("take USER [ID]", "Take all or some of the shifts that an absent user still has",
		"muster absence take ana\nmuster absence take ana "+sampleID+" --start 2027-03-08 --end 2027-03-09", func(ctx context.Context, args []string) error {
			id, err := a.uncoveredAbsence(ctx, args)
			if err != nil {
				return err
			}
			return callConfirmingOnCall(ctx, a, http.MethodPost, client.Path("users", args[0], "absences", id, "take"), in,
				func(taken views.List[views.UserShift]) {
					a.say("You have taken %s:", count(len(taken.Items), "shift"))
					printTable(a, userShiftColumns, taken.Items)
				})
		})
	textFlag(cmd, &in.Start, "start", "time", "take only the shifts from this time, in your time zone unless it names a zone")
	textFlag(cmd, &in.End, "end", "time", "take only the shifts until this time")
	textFlag(cmd, &in.Schedule, "schedule", "slug", "take only this schedule's shifts")
	return cmd
}

// uncoveredAbsence returns the ID in the arguments, or else that of the user's only absence that needs cover.
func (a *app) uncoveredAbsence(ctx context.Context, args []string) (string, error) {
	if len(args) > 1 {
		return args[1], nil
	}
	list, err := fetchJSON[views.List[views.Absence]](ctx, a, http.MethodGet, client.Path("users", args[0], "absences"), nil)
	open := slices.DeleteFunc(list.Items, func(absence views.Absence) bool { return len(absence.Uncovered) == 0 })
	switch {
	case err != nil:
		return "", err
	case len(open) == 0:
		return "", fmt.Errorf("%s has no absence that needs cover", args[0])
	case len(open) > 1:
		return "", fmt.Errorf("%s has %d absences that need cover; give an ID from: muster absence list %[1]s", args[0], len(open))
	}
	return string(open[0].ID), nil
}
