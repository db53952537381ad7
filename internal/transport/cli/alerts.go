package cli

import (
	"context"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/client"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/routing"
)

const sampleID = "01JQ0V7S3M8T5X2K9B4N6C1D0E"

func (a *app) alerts() *cobra.Command {
	alerts := kind[views.Alert]{noun: "alert", path: "alerts", argument: "ALERT", sample: sampleID, details: a.showAlert, presentOnly: true}
	assign := command("assign ALERT TARGET...", "Reassign an alert to other targets", "muster alert assign "+sampleID+" team:platform",
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, client.Path("alerts", args[0], "assign"), commands.Assignment{Targets: args[1:]},
				func(alert views.Alert) { a.say("The alert is assigned to %s.", names(alert.Targets...)) })
		})
	deliveries, query := listing[views.Delivery]{
		use: "deliveries ALERT", short: "List the notifications for an alert, and their results", example: "muster alert deliveries " + sampleID,
		path:    subPath("alerts", "deliveries"),
		columns: deliveryColumns, empty: "No deliveries: the alert's targets reach nobody, or no delivery matches the flags.",
	}.command(a)
	deliveryFlags(deliveries, query)
	cmd := group("alert", "alerts", "Send alerts, and respond to them", a.responderCommands()...)
	cmd.AddCommand(
		a.sendAlert(), a.listAlerts(), alerts.show(a), assign, deliveries,
		alias(a.bulk("acknowledge", "Acknowledge alerts, which stops their escalation"), "ack"),
		alias(a.unacknowledge(), "unack"),
		a.bulk("resolve", "Resolve alerts"),
		a.subscription("subscribe", "Subscribe yourself or another user to an alert, which makes it visible to them", http.MethodPut, "Subscribed."),
		a.subscription("unsubscribe", "Unsubscribe yourself or another user from an alert", http.MethodDelete, "Unsubscribed."),
	)
	return cmd
}

func (a *app) unacknowledge() *cobra.Command {
	return command("unacknowledge ALERT", "Undo an acknowledgement, so that the alert pages again", "muster alert unacknowledge "+sampleID,
		func(ctx context.Context, args []string) error {
			return call(ctx, a, http.MethodPost, client.Path("alerts", args[0], "unacknowledge"), nil, func(alert views.Alert) {
				a.sayState(alert)
				if alert.Held != nil {
					a.warnOfHold(alert.ID, alert.Held.Reason)
				}
			})
		})
}

func (a *app) warnOfHold(id events.AlertID, reason events.Reason) {
	a.warn("the alert's pages are held back (" + string(reason) + "); see: muster alert show " + string(id))
}

func (a *app) subscription(verb, short, method, confirmation string) *cobra.Command {
	return command(verb+" ALERT [USER]", short, "muster alert "+verb+" "+sampleID+" ana", func(ctx context.Context, args []string) error {
		user := argOr(args, 1, commands.Self)
		return call(ctx, a, method, client.Path("alerts", args[0], "subscribers", user), nil, a.done("%s", confirmation))
	})
}

func (a *app) sendAlert() *cobra.Command {
	var in views.NewAlert
	cmd := command("send [SUMMARY...]", "Send an alert, through a source or straight to targets",
		`muster alert send "Disk full on db-1" --target team:soc --severity critical`+"\nmuster alert send --source prometheus --key db-1/disk --state resolved",
		func(ctx context.Context, args []string) error {
			if len(args) > 0 {
				in.Summary = strings.Join(args, " ")
			}
			return call(ctx, a, http.MethodPost, "/alerts", in, a.showReceipt)
		})
	flags := cmd.Flags()
	flags.StringVar(&in.Summary, "summary", "", "what is wrong, if not given as an argument")
	flags.StringVar(&in.Source, "source", "", "the source to send through")
	flags.StringVar(&in.Key, "key", "", "the deduplication key; send the same key to repeat or resolve the alert")
	flags.StringVar(&in.Details, "details", "", "a longer description")
	flags.StringVar(&in.Severity, "severity", "", "critical, error (the default), warning or info")
	flags.StringVar(&in.State, "state", "", "triggered (the default), acknowledged or resolved")
	listFlag(cmd, &in.Targets, "target", "target", "who to page, such as team:soc, user:ana, schedule:primary or policy:payments")
	pairsFlag(cmd, &in.Labels, "label", "a label")
	return cmd
}

func (a *app) showReceipt(r views.Receipt) {
	switch r.Effect {
	case routing.EffectIgnored:
		a.say("No open alert has that key, so nothing changed.")
	case routing.EffectRepeated:
		a.say("Alert %s was open already, so this counts as a repeat.", r.ID)
	default:
		if r.ResolvesAt != nil {
			a.say("Alert %s resolves at %s, unless it fires again first.", r.ID, formatTime(*r.ResolvesAt))
		} else {
			a.say("Alert %s %s.", r.ID, r.Effect)
		}
	}
	if len(r.UnknownTargets) > 0 {
		a.warn("there is no " + strings.Join(r.UnknownTargets, ", ") + "; check the name, and write it as team:SLUG, user:USERNAME, schedule:SLUG or policy:SLUG")
	}
	if r.HeldReason != "" {
		a.warnOfHold(r.ID, r.HeldReason)
	}
	if r.Unroutable {
		a.warn("the alert's targets reach nobody; see: muster alert deliveries " + string(r.ID))
	}
}

var alertColumns = []column[views.Alert]{
	{"ID", func(alert views.Alert) string { return string(alert.ID) }},
	{"TRIGGERED", func(alert views.Alert) string { return formatTime(alert.TriggeredAt) }},
	{"STATE", stateOf},
	{"SEVERITY", func(alert views.Alert) string { return string(alert.Severity) }},
	{"TARGETS", func(alert views.Alert) string { return names(alert.Targets...) }},
	{"SUMMARY", func(alert views.Alert) string { return shorten(alert.Summary, 60) }},
}

func (a *app) listAlerts() *cobra.Command {
	cmd, query := listing[views.Alert]{
		use: "list", short: "List alerts, newest first", example: "muster alert list --state open --team soc", path: fixedPath("alerts"),
		empty: "No alerts.", limit: 50,
		columns: alertColumns,
	}.command(a)
	queryFlag(cmd, query, "state", "state", "triggered, acknowledged, resolved or open")
	queryFlag(cmd, query, "severity", "severity", "only this severity")
	queryFlag(cmd, query, "source", "source", "only this source's alerts")
	queryFlag(cmd, query, "team", "team", "only this team's alerts")
	queryFlag(cmd, query, "search", "q", "words, phrases in quotes and label matchers, such as 'disk host=db-1'")
	onFlag(cmd, "label", "matcher", "only alerts that match this label matcher; can be repeated", func(value string) { query.Add("label", value) })
	queryFlag(cmd, query, "from", "from", "only alerts that opened since this time, which can be relative, such as -2h")
	queryFlag(cmd, query, "to", "to", "only alerts that opened before this time")
	filterFlag(cmd, query)
	querySwitch(cmd, query, "unroutable", "only alerts that reach nobody")
	return cmd
}

func stateOf(alert views.Alert) string {
	if alert.Held != nil && alert.State != events.StateResolved {
		return string(alert.State) + ", " + string(alert.Held.Reason)
	}
	if alert.Unroutable {
		return string(alert.State) + ", unroutable"
	}
	return string(alert.State)
}

func (a *app) showAlert(alert views.Alert) {
	whenAndBy := func(at *time.Time, by *views.Actor) string {
		if at == nil || by == nil {
			return ""
		}
		return formatTime(*at) + " by " + by.Name
	}
	sla := name(alert.SLA)
	for _, clock := range alert.SLAClocks {
		sla += fmt.Sprintf("\n%s by %s: %s", clock.Name, formatTime(clock.Due), clock.State)
		if clock.Left != nil {
			left := time.Duration(*clock.Left).Truncate(time.Second)
			sla += ", " + events.Duration(left).String() + " left"
		}
	}
	var routes string
	if len(alert.Routes) > 0 {
		routes = strings.Trim(fmt.Sprint(alert.Routes), "[]")
	}
	a.printFields(
		field{"Summary", alert.Summary}, field{"ID", string(alert.ID)}, field{"State", stateOf(alert)}, field{"Severity", string(alert.Severity)},
		field{"Source", name(alert.Source)}, field{"Key", alert.Key}, field{"Count", strconv.Itoa(alert.Count)},
		field{"Targets", names(alert.Targets...)}, field{"Unknown targets", strings.Join(alert.UnknownTargets, ", ")},
		field{"Policy", name(alert.Policy)}, field{"Escalation", escalations(alert)}, field{"Copies to", names(alert.Notify...)},
		field{"Assignee", name(alert.Assignee)}, field{"Responders", names(alert.Responders...)},
		field{"Escalated to", names(alert.EscalatedTo...)}, field{"Fallback", name(alert.Fallback)}, field{"SLA", sla},
		field{"Routes", routes}, field{"Held back", describeHold(alert)}, field{"Subscribers", names(alert.Subscribers...)},
		field{"Triggered", whenAndBy(&alert.TriggeredAt, alert.TriggeredBy)},
		field{"Acknowledged", whenAndBy(alert.AcknowledgedAt, alert.AcknowledgedBy)},
		field{"Pages again", formatOptionalTime(alert.AcknowledgedUntil)}, field{"Resolves", formatOptionalTime(alert.ResolvesAt)},
		field{"Resolved", whenAndBy(alert.ResolvedAt, alert.ResolvedBy)}, field{"Labels", pairs(alert.Labels)},
		field{"Annotations", pairs(alert.Annotations)}, field{"Origin", alert.OriginURL}, field{"Saved", savedValues(alert)}, field{"Details", alert.Details},
	)
}

func formatOptionalTime(at *time.Time) string {
	if at == nil {
		return ""
	}
	return formatTime(*at)
}

func describeHold(alert views.Alert) (text string) {
	var until *time.Time
	if some := alert.HeldTargets; some != nil {
		text, until = names(some.Targets...)+" by a calendar", some.Until
	} else if hold := alert.Held; hold != nil {
		text, until = strings.TrimSpace(string(hold.Reason)+" "+name(hold.Calendar)), hold.Until
		if cause := string(hold.SilenceID) + string(hold.AlertID); cause != "" {
			text += " by " + cause
		}
	}
	if until != nil {
		text += " until " + formatTime(*until)
	}
	return text
}
