package cli

import (
	"context"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) handOver() *cobra.Command {
	var at string
	var previous bool
	cmd := command("hand-over SCHEDULE", "Report on a shift: what fired, what is still open, and who did what", "muster schedule hand-over primary --previous",
		func(ctx context.Context, args []string) error {
			path := client.Path("schedules", args[0], "hand-over") + "?at="
			if previous {
				later, err := fetchJSON[views.HandOver](ctx, a, http.MethodGet, path+url.QueryEscape(at), nil)
				if err != nil {
					return err
				}
				at = later.Shift.Start.Add(-time.Millisecond).Format(time.RFC3339Nano)
			}
			return call(ctx, a, http.MethodGet, path+url.QueryEscape(at), nil, a.showHandOver)
		})
	cmd.Flags().StringVar(&at, "at", "", "a time during the shift (default: now)")
	cmd.Flags().BoolVar(&previous, "previous", false, "report on the previous shift instead")
	return alias(cmd, "handover")
}

func (a *app) showHandOver(r views.HandOver) {
	shift := r.Shift.Username + " from " + formatShiftTime(r.Shift.Start) + " until " + formatShiftTime(r.Shift.End)
	a.printFields(field{"Schedule", r.Schedule.Name}, field{"On call", shift},
		field{"Next", nextOnCall(r.Next)}, field{"Fired", count(r.Fired, "alert")})
	a.showHandOverAlerts("Still open", r.Open)
	a.showHandOverAlerts("Resolved", r.Resolved)
	if r.Truncated {
		a.say("Only the newest alerts are listed.")
	}
}

func (a *app) showHandOverAlerts(title string, entries []views.HandOverAlert) {
	a.say("")
	a.say("%s: %d", title, len(entries))
	for _, entry := range entries {
		a.say("  %s  %s, %s: %s", entry.Alert.ID, entry.Alert.Severity, entry.Alert.State, entry.Alert.Summary)
		for _, action := range entry.Actions {
			a.say("    %s  %s", formatShiftTime(action.Time), action.Text)
		}
		for _, comment := range entry.Comments {
			a.say("    %s  %s wrote: %s", formatShiftTime(comment.CreatedAt), comment.Author.Name, strings.Join(strings.Fields(comment.Text), " "))
		}
	}
}

func (a *app) userShifts() *cobra.Command {
	cmd, _ := listing[views.UserShift]{
		use: "shifts-of [USER]", short: "List the current and upcoming shifts of yourself or another user", example: "muster schedule shifts-of",
		path:    func(args []string) string { return client.Path("users", argOr(args, 0, commands.Self), "shifts") },
		empty:   "No shift in the next 180 days.",
		columns: userShiftColumns,
	}.command(a)
	return cmd
}

var userShiftColumns = []column[views.UserShift]{
	{"SCHEDULE", func(s views.UserShift) string { return s.Schedule.Name + shiftNote(false, s.Shadow, s.For) }},
	{"FROM", func(s views.UserShift) string { return formatShiftTime(s.Start) }},
	{"UNTIL", func(s views.UserShift) string { return formatShiftTime(s.End) }},
}
