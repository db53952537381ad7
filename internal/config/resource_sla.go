package config

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// SLA is a set of deadlines for acknowledging and resolving.
type SLA struct {
	Named
	commands.SLAFields
	Shared
}

var slas = resourceSection[SLA, commands.SLAFields]{
	section: section[SLA, commands.SLAFields]{
		kind:   resourceKind(events.KindSLA, (*commands.Tx).DeleteSLA),
		list:   func(d *Document) *[]SLA { return &d.SLAs },
		fields: func(in SLA) commands.SLAFields { return in.SLAFields },
		export: (*exporter).sla,
		update: func(tx *commands.Tx, id string, slug *string, fields commands.SLAFields) error {
			return errorOf(tx.UpdateSLA(id, commands.SLAChanges{Slug: slug, SLAFields: fields}))
		},
	},
	owners: func(fields *commands.SLAFields) *[]string { return &fields.Owners },
	create: func(a *applier, slug string, fields commands.SLAFields) error {
		return errorOf(a.tx.CreateSLA(commands.NewSLA{Slug: slug, SLAFields: fields}))
	},
}

func (s SLA) references() references {
	r := s.teamReferences(s.Owners)
	r.add(calendars.kind, "calendar", s.Calendar.Text)
	r.targets("escalate_to", s.EscalateTo)
	for i, level := range s.Levels {
		r.targets(fmt.Sprintf("levels[%d].targets", i), level.Targets)
	}
	return r
}

func (e *exporter) sla(id string) SLA {
	s := e.state.SLAs.Get(events.SLAID(id))
	fields := commands.SLAFields{
		Name: text(unless(s.Name, s.Slug)), Owners: e.owners(id), AcknowledgeWithin: duration(s.AcknowledgeWithin), ResolveWithin: duration(s.ResolveWithin),
		Calendar: text(e.name(s.Calendar.Target())), WarnPercent: optional(s.WarnPercent), EscalateTo: e.targets(s.EscalateTo),
		Levels: each(s.Levels, func(l events.SLALevel) commands.NewSLALevel {
			return commands.NewSLALevel{After: l.After.String(), Targets: e.targets(l.Targets)}
		}),
	}
	if len(s.Severities) > 0 {
		fields.Severities = map[events.Severity]commands.SeverityTimes{}
	}
	for severity, times := range s.Severities {
		fields.Severities[severity] = commands.SeverityTimes{AcknowledgeWithin: duration(times.AcknowledgeWithin), ResolveWithin: duration(times.ResolveWithin)}
	}
	return SLA{Named{Slug: s.Slug}, fields, e.shared(id)}
}
