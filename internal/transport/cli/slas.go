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
	return group("sla", "slas", "Manage times to acknowledge and to resolve", resourceCommands(a, slas, manual[views.SLA]{
		create: "--acknowledge-within 15m --escalate-to team:leads", update: "--severity critical=5m/1h --calendar office --warn-percent 80",
		next: func(s views.SLA) string { return "Use it with: muster source update SOURCE --sla " + s.Slug },
		columns: []column[views.SLA]{
			{"SLA", func(s views.SLA) string { return s.Slug }},
			{"ACKNOWLEDGE", func(s views.SLA) string { return length(s.AcknowledgeWithin) }},
			{"RESOLVE", func(s views.SLA) string { return length(s.ResolveWithin) }},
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
	numberFlag(cmd, &in.WarnPercent, "warn-percent", "the percentage of a time at which to warn")
	listFlag(cmd, &in.EscalateTo, "escalate-to", "target", "who is paged on a breach")
	cmd.Flags().Var(setter{"NAME=ACK/RESOLVE", func(value string) error {
		if in.Severities == nil {
			in.Severities = map[events.Severity]commands.SeverityTimes{}
		}
		severity, times, ok := strings.Cut(value, "=")
		if acknowledge, resolve, _ := strings.Cut(times, "/"); ok {
			in.Severities[events.Severity(severity)] = commands.SeverityTimes{AcknowledgeWithin: commands.Given(acknowledge), ResolveWithin: commands.Given(resolve)}
		} else if value != "" {
			return errors.New("give its times, like critical=5m/1h; with info=/ a severity has no clocks")
		}
		return nil
	}}, "severity", "one severity's own times, either of which can be empty; together they replace all; can be repeated")
	repeatedFlag(cmd, &in.Levels, "level", "AFTER=TARGETS", "who is paged this long after a deadline, like 30m=team:leads; together they replace all",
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
	a.printFields(field{"SLA", s.Slug}, field{"ID", string(s.ID)}, field{"Name", s.Name}, field{"Acknowledge within", length(s.AcknowledgeWithin)},
		field{"Resolve within", length(s.ResolveWithin)}, field{"Severities", lines(own, func(_ int, severity events.Severity) string {
			times := s.Severities[severity]
			return fmt.Sprintf("%s: acknowledge %s, resolve %s", severity, cmp.Or(length(times.AcknowledgeWithin), "-"), cmp.Or(length(times.ResolveWithin), "-"))
		})},
		field{"Calendar", name(s.Calendar)}, field{"Warn at", warning}, field{"Escalate to", names(s.EscalateTo...)},
		field{"Levels", lines(s.Levels, func(_ int, level views.SLALevel) string {
			return fmt.Sprintf("after %s: %s", level.After, cmp.Or(names(level.Targets...), "the alert's targets"))
		})},
		field{"Owners", owners(s.Ownership)})
}
