package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
)

func (a *app) slas() *cobra.Command {
	slas := kind[views.SLA]{noun: "SLA", path: "slas", argument: "SLA", sample: "gold", details: a.showSLA}
	return group("sla", "slas", "Manage SLAs: the deadlines to acknowledge and to resolve", resourceCommands(a, slas, resourceHelp[views.SLA]{
		create: "--acknowledge-within 15m --escalate-to team:leads", update: "--severity critical=5m/1h --calendar office --warn-percent 80",
		next: func(s views.SLA) string { return "To use it, create or update a source with --sla " + s.Slug },
		columns: []column[views.SLA]{
			{"SLA", func(s views.SLA) string { return s.Slug }},
			{"ACKNOWLEDGE", func(s views.SLA) string { return formatDuration(s.AcknowledgeWithin) }},
			{"RESOLVE", func(s views.SLA) string { return formatDuration(s.ResolveWithin) }},
			{"ESCALATE TO", func(s views.SLA) string { return names(s.EscalateTo...) }},
			{"CALENDAR", func(s views.SLA) string { return name(s.Calendar) }},
			{"OWNERS", func(s views.SLA) string { return owners(s.Ownership) }},
		},
	}, slaFlags)...)
}

func slaFlags(cmd *cobra.Command, in *commands.SLAChanges) **string {
	commonFlags(cmd, &in.Name, &in.Owners)
	textFlag(cmd, &in.AcknowledgeWithin, "acknowledge-within", "duration", "the time to acknowledge")
	textFlag(cmd, &in.ResolveWithin, "resolve-within", "duration", "the time to resolve")
	textFlag(cmd, &in.Calendar, "calendar", "slug", "the calendar whose hours count")
	numberFlag(cmd, &in.WarnPercent, "warn-percent", "warn when this percentage of the allowed time has passed")
	listFlag(cmd, &in.EscalateTo, "escalate-to", "target", "who is paged on a breach")
	cmd.Flags().Var(funcFlag{"NAME=ACK/RESOLVE", func(value string) error {
		if in.Severities == nil {
			in.Severities = map[events.Severity]commands.SeverityTimes{}
		}
		severity, times, ok := strings.Cut(value, "=")
		if ok {
			acknowledge, resolve, _ := strings.Cut(times, "/")
			in.Severities[events.Severity(severity)] = commands.SeverityTimes{AcknowledgeWithin: commands.Given(acknowledge), ResolveWithin: commands.Given(resolve)}
		} else if value != "" {
			return errors.New("give the severity's times, such as critical=5m/1h, or info=/ for no deadlines")
		}
		return nil
	}}, "severity", "the times for one severity, either of which can be empty; replaces the existing severities; can be repeated")
	repeatedFlag(cmd, &in.Levels, "level", "AFTER=TARGETS", "who is paged this long after a deadline, such as 30m=team:leads; replaces the existing levels",
		func(value string) (commands.NewSLALevel, error) {
			after, targets, _ := strings.Cut(value, "=")
			return commands.NewSLALevel{After: after, Targets: words(targets)}, nil
		})
	return &in.Slug
}

func (a *app) showSLA(s views.SLA) {
	var warning string
	if s.WarnPercent > 0 {
		warning = fmt.Sprint(s.WarnPercent, "%")
	}
	own := slices.DeleteFunc(events.Severities(), func(severity events.Severity) bool {
		_, has := s.Severities[severity]
		return !has
	})
	a.printFields(field{"SLA", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Acknowledge within", formatDuration(s.AcknowledgeWithin)},
		field{"Resolve within", formatDuration(s.ResolveWithin)}, field{"Severities", lines(own, func(_ int, severity events.Severity) string {
			times := s.Severities[severity]
			acknowledge := cmp.Or(formatDuration(times.AcknowledgeWithin), "-")
			resolve := cmp.Or(formatDuration(times.ResolveWithin), "-")
			return fmt.Sprintf("%s: acknowledge %s, resolve %s", severity, acknowledge, resolve)
		})},
		field{"Calendar", name(s.Calendar)}, field{"Warn at", warning}, field{"Escalate to", names(s.EscalateTo...)},
		field{"Levels", lines(s.Levels, func(_ int, level views.SLALevel) string {
			return fmt.Sprintf("after %s: %s", level.After, cmp.Or(names(level.Targets...), "the alert's targets"))
		})},
		field{"Owners", owners(s.Ownership)})
}
