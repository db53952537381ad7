package cli

import (
	"cmp"
	"context"
	"net/http"
	"net/url"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func onCall(shift *views.Shift) string {
	if shift == nil {
		return ""
	}
	return shift.Username + shiftNote(false, shift.Shadow, shift.For) + " until " + formatShiftTime(shift.End)
}

func everyoneOnCall(first *views.Shift, others []views.Shift) string {
	text := cmp.Or(onCall(first), "nobody")
	for _, shift := range others {
		text += "; " + onCall(&shift)
	}
	return text
}

// shiftNote follows a name or a schedule, and says what is unusual about a shift.
func shiftNote(override, shadow bool, coversFor *views.Person) string {
	switch {
	case shadow:
		return " (shadow)"
	case coversFor != nil:
		return " (for " + coversFor.Username + ")"
	case override:
		return " (override)"
	}
	return ""
}

func nextOnCall(shift *views.Shift) string {
	if shift == nil {
		return ""
	}
	return shift.Username + " from " + formatShiftTime(shift.Start)
}

func (a *app) onCall() *cobra.Command {
	cmd, query := listing[views.OnCall]{
		use: "on-call", short: "Show who is on call now and next", example: "muster on-call --team-filter mine", path: fixedPath("on-call"),
		empty: "No schedules. Create one with: muster schedule create SLUG --team TEAM",
		columns: []column[views.OnCall]{
			{"SCHEDULE", func(o views.OnCall) string { return o.Schedule.Name }},
			{"NOW", func(o views.OnCall) string { return everyoneOnCall(o.Now, o.Also) }},
			{"NEXT", func(o views.OnCall) string { return nextOnCall(o.Next) }},
		},
	}.command(a)
	resourceListFlags(cmd, query)
	return alias(cmd, "oncall")
}

func withRange(cmd *cobra.Command, query url.Values) *cobra.Command {
	queryFlag(cmd, query, "from", "from", "the start of the period, in the schedule's time zone unless it names a zone (default: now)")
	queryFlag(cmd, query, "to", "to", "the end of the period (default: two weeks after its start)")
	return cmd
}

func (a *app) shifts() *cobra.Command {
	return withRange(listing[views.Shift]{
		use: "shifts SCHEDULE", short: "List a schedule's past or upcoming shifts",
		example: "muster schedule shifts primary --from 2027-03-01 --to 2027-04-01",
		path:    subPath("schedules", "shifts"), empty: "Nobody is on call in that time.",
		columns: []column[views.Shift]{
			{"WHO", func(s views.Shift) string { return s.Username + shiftNote(s.Override, s.Shadow, s.For) }},
			{"FROM", func(s views.Shift) string { return formatShiftTime(s.Start) }},
			{"UNTIL", func(s views.Shift) string { return formatShiftTime(s.End) }},
		},
	}.command(a))
}

func (a *app) gaps() *cobra.Command {
	return withRange(listing[views.Gap]{
		use: "gaps SCHEDULE", short: "List the times at which nobody is on call", example: "muster schedule gaps primary",
		path: subPath("schedules", "gaps"), empty: "No gaps in this period. The default period is two weeks; use --to to change it.",
		columns: []column[views.Gap]{
			{"FROM", func(g views.Gap) string { return formatShiftTime(g.Start) }},
			{"UNTIL", func(g views.Gap) string { return formatShiftTime(g.End) }},
		},
	}.command(a))
}

func (a *app) overrideCommands() []*cobra.Command {
	var in commands.OverrideFields
	add := command("override SCHEDULE [USER]", "Put someone, or yourself, on call for a while",
		"muster schedule override primary ben --start 2027-03-06T09:00 --duration 2d", func(ctx context.Context, args []string) error {
			in.User = commands.Given(argOr(args, 1, commands.Self))
			return callConfirmingOnCall(ctx, a, http.MethodPost, client.Path("schedules", args[0], "overrides"), in, a.sayOverride)
		})
	textFlag(add, &in.Start, "start", "time", "when the override starts, in the schedule's time zone unless it names a zone (default: now)")
	textFlag(add, &in.End, "end", "time", "when the override ends")
	textFlag(add, &in.Duration, "duration", "duration", "how long the override lasts, instead of --end")
	textFlag(add, &in.Replaces, "replaces", "user", "take only this person's shifts, and not every hour")
	list, _ := listing[views.Override]{
		use: "overrides SCHEDULE", short: "List the overrides that have not ended", example: "muster schedule overrides primary",
		path: subPath("schedules", "overrides"), empty: "No overrides.",
		columns: []column[views.Override]{
			{"ID", func(o views.Override) string { return string(o.ID) }},
			{"WHO", func(o views.Override) string { return o.Username + shiftNote(false, false, o.Replaces) }},
			{"FROM", func(o views.Override) string { return formatShiftTime(o.Start) }},
			{"UNTIL", func(o views.Override) string { return formatShiftTime(o.End) }},
		},
	}.command(a)
	end := command("end-override SCHEDULE ID", "End an override, or cancel it before it starts", "muster schedule end-override primary "+sampleID,
		func(ctx context.Context, args []string) error {
			return callConfirmingOnCall(ctx, a, http.MethodDelete, client.Path("schedules", args[0], "overrides", args[1]), nil, a.done("The override has ended."))
		})
	return []*cobra.Command{add, list, end}
}

func (a *app) sayOverride(o views.Override) {
	does := "is on call"
	if o.Replaces != nil {
		does = "takes the shifts of " + o.Replaces.Username
	}
	a.say("%s %s from %s until %s.", o.Username, does, formatShiftTime(o.Start), formatShiftTime(o.End))
}

func (a *app) swap() *cobra.Command {
	var in commands.NewSwap
	cmd := command("swap SCHEDULE USER", "Swap your next shift, or someone else's, with a user's next shift",
		"muster schedule swap primary ben\nmuster schedule swap primary ben --user ana --shift 2027-03-08T12:00 --with-shift 2027-03-15T12:00",
		func(ctx context.Context, args []string) error {
			in.With = args[1]
			return callConfirmingOnCall(ctx, a, http.MethodPost, client.Path("schedules", args[0], "swaps"), in, func(list views.List[views.Override]) {
				for _, override := range list.Items {
					a.sayOverride(override)
				}
			})
		})
	textFlag(cmd, &in.User, "user", "user", "whose shift to give away (default: yours)")
	textFlag(cmd, &in.Shift, "shift", "time", "a time in, or before, that shift (default: the next that has not begun)")
	textFlag(cmd, &in.WithShift, "with-shift", "time", "the same for USER's shift")
	cmd.Flags().BoolVar(&in.WholeTurns, "whole-turns", false, "swap all the shifts of both turns, such as each day of a week")
	return cmd
}
