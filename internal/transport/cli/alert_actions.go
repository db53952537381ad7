package cli

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
)

// bulk acts on one alert, or on several in one request.
func (a *app) bulk(verb, short string) *cobra.Command {
	return command(verb+" ALERT...", short, "muster alert "+verb+" "+sampleID, func(ctx context.Context, args []string) error {
		if len(args) == 1 {
			return call(ctx, a, http.MethodPost, client.Path("alerts", args[0], verb), nil, a.sayState)
		}
		return callAndCheck(ctx, a, http.MethodPost, "/alerts/bulk-"+verb, map[string][]string{"alerts": args}, a.showBulk, checkBulk)
	})
}

func (a *app) showBulk(results views.List[views.BulkResult]) {
	for _, result := range results.Items {
		a.say("%s: %s", result.ID, cmp.Or(result.Error, string(result.State)))
	}
}

func checkBulk(results views.List[views.BulkResult]) error {
	refused := 0
	for _, result := range results.Items {
		if result.Error != "" {
			refused++
		}
	}
	if refused > 0 {
		return fmt.Errorf("%d of %d were refused", refused, len(results.Items))
	}
	return nil
}

func (a *app) sayState(alert views.Alert) {
	a.say("The alert is %s: %s", alert.State, alert.Summary)
	if alert.Escalation != nil && len(alert.Escalation.Awaiting) > 0 {
		a.say("It waits for %s to acknowledge too.", names(alert.Escalation.Awaiting...))
	}
	if alert.AcknowledgedUntil != nil {
		a.say("It pages again at %s.", formatTime(*alert.AcknowledgedUntil))
	}
}

func (a *app) responderCommands() []*cobra.Command {
	post := func(ctx context.Context, alert, verb string, body any, show func(views.Alert)) error {
		return call(ctx, a, http.MethodPost, client.Path("alerts", alert, verb), body, show)
	}
	return []*cobra.Command{
		a.timeline(), a.alertMessage(),
		command("take ALERT", "Acknowledge an alert, and become its assignee", "muster alert take "+sampleID, func(ctx context.Context, args []string) error {
			return post(ctx, args[0], "take", nil, func(alert views.Alert) { a.say("The alert is yours: %s", alert.Summary) })
		}),
		command("escalate ALERT", "Escalate an alert to its next step now", "muster alert escalate "+sampleID, func(ctx context.Context, args []string) error {
			return post(ctx, args[0], "escalate", nil, func(alert views.Alert) {
				a.say("The alert is at %s.", strings.ReplaceAll(escalations(alert), "\n", "; "))
			})
		}),
		command("snooze ALERT [DURATION]", "Acknowledge an alert for a limited time (default 1h)", "muster alert snooze "+sampleID+" 30m",
			func(ctx context.Context, args []string) error {
				return post(ctx, args[0], "snooze", commands.Snoozing{Duration: commands.Given(argOr(args, 1, ""))}, a.sayState)
			}),
		command("add-responder ALERT TARGET...", "Page more people for an alert", "muster alert add-responder "+sampleID+" team:db",
			func(ctx context.Context, args []string) error {
				return post(ctx, args[0], "responders", commands.Responders{Targets: args[1:]},
					func(alert views.Alert) { a.say("Its responders are %s.", names(alert.Responders...)) })
			}),
		command("comment ALERT TEXT...", "Comment on an alert", "muster alert comment "+sampleID+` "Freeing space now"`,
			func(ctx context.Context, args []string) error {
				return call(ctx, a, http.MethodPost, client.Path("alerts", args[0], "comments"), commands.CommentFields{Text: strings.Join(args[1:], " ")},
					a.done("The comment is in the alert's timeline."))
			}),
	}
}

// timeline prints times in the same zone that the server uses in each entry's text.
func (a *app) timeline() *cobra.Command {
	var me views.Me
	cmd, _ := listing[views.Moment]{
		use: "timeline ALERT", short: "Show everything that has happened to an alert",
		example: "muster alert timeline " + sampleID, path: subPath("alerts", "timeline"),
		columns: []column[views.Moment]{
			{"TIME", func(m views.Moment) string { return formatTimeIn(me.TextTimeZone.Location(), m.Time) }},
			{"WHAT HAPPENED", func(m views.Moment) string { return m.Text }},
		},
	}.command(a)
	cmd.PreRunE = func(cmd *cobra.Command, _ []string) (err error) {
		me, err = fetchJSON[views.Me](cmd.Context(), a, http.MethodGet, "/me", nil)
		return err
	}
	return cmd
}

// escalations has a line for each policy that the alert follows. It names the teams only if there are several lines.
func escalations(alert views.Alert) string {
	var all []string
	ownIsTeams := false
	for _, e := range alert.TeamEscalations {
		all = append(all, fmt.Sprintf("%s in %s for %s", escalation(&e.Escalation), e.Policy.Name, e.Team.Name))
		ownIsTeams = ownIsTeams || e.Policy == *alert.Policy
	}
	if ownIsTeams && len(all) > 1 {
		return strings.Join(all, "\n")
	}
	if ownIsTeams {
		all = nil
	}
	return strings.Join(append([]string{escalation(alert.Escalation)}, all...), "\n")
}

func escalation(e *views.Escalation) string {
	if e == nil {
		return ""
	}
	text := fmt.Sprintf("step %d of round %d", e.Step, e.Round)
	if e.NextAt != nil {
		text += ", until " + formatTime(*e.NextAt)
	}
	if len(e.Awaiting) > 0 {
		text += ", waiting for " + names(e.Awaiting...)
	}
	if e.Ended != "" {
		text += ", " + strings.ReplaceAll(string(e.Ended), "_", " ")
	}
	return text
}
