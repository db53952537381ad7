package config

import (
	"fmt"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// Source is a producer of alerts.
type Source struct {
	Named
	commands.SourceFields
	Shared
}

var sources = resourceSection[Source, commands.SourceFields]{
	section: section[Source, commands.SourceFields]{
		kind:   resourceKind(events.KindSource, (*commands.Tx).DeleteSource),
		list:   func(d *Document) *[]Source { return &d.Sources },
		fields: func(in Source) commands.SourceFields { return in.SourceFields },
		export: (*exporter).source,
		update: func(tx *commands.Tx, id string, slug *string, fields commands.SourceFields) error {
			return errorOf(tx.UpdateSource(id, commands.SourceChanges{Slug: slug, SourceFields: fields}))
		},
	},
	owners: func(fields *commands.SourceFields) *[]string { return &fields.Owners },
	create: func(a *applier, slug string, fields commands.SourceFields) error {
		_, key, err := a.tx.CreateSource(commands.NewSource{Slug: slug, SourceFields: fields})
		if err == nil && key != "" {
			a.result.Secrets = append(a.result.Secrets, Secret{Kind: "source", Name: slug, Value: key})
		}
		return err
	},
}

func (s Source) references() references {
	r := s.teamReferences(s.Owners)
	r.targets("targets", s.Targets)
	r.add(policies.kind, "policy", s.Policy.Text)
	r.add(slas.kind, "sla", s.SLA.Text)
	r.list(teamKind, "notify", s.Notify)
	for i, route := range s.Routes {
		field := fmt.Sprintf("routes[%d].", i)
		r.targets(field+"targets", route.Targets)
		r.add(policies.kind, field+"policy", route.Policy.Text)
		r.add(slas.kind, field+"sla", route.SLA.Text)
		r.hours(field, route.During, route.Outside)
		r.hours(field+"hold_", route.HoldDuring, route.HoldOutside)
		r.list(teamKind, field+"notify", route.Notify)
	}
	return r
}

func (e *exporter) source(id string) Source {
	s := e.state.Sources.Get(events.SourceID(id))
	fields := commands.SourceFields{
		Name: text(unless(s.Name, s.Slug)), Owners: e.owners(id), Description: text(s.Description), Targets: e.targets(s.Targets),
		Policy: text(e.name(s.Policy.Target())), SLA: text(e.name(s.SLA.Target())), AcknowledgeTimeout: duration(s.AcknowledgeTimeout),
		TeamLabel: text(s.TeamLabel), GroupBy: listed(s.GroupBy), GroupWait: duration(s.GroupWait), Heartbeat: duration(s.Heartbeat), Quota: optional(s.Quota),
		MaxOpenAlerts: optional(s.MaxOpenAlerts), PageAfter: duration(s.PageAfter), KeepOpenFor: duration(s.KeepOpenFor), Notify: e.teamNames(s.Notify),
		Routes: each(s.Routes, e.route),
		Inhibitions: each(s.Inhibitions, func(i events.Inhibition) commands.Inhibition {
			return commands.Inhibition{
				When: each(i.When, events.Matcher.String), Hold: append([]string{}, each(i.Hold, events.Matcher.String)...), Equal: listed(i.Equal),
			}
		}),
	}
	fields.Message = optional(s.Message)
	for word, meaning := range s.Words {
		if fields.Words == nil {
			fields.Words = map[string]string{}
		}
		fields.Words[word] = string(meaning)
	}
	if m := s.Mapping; !m.IsZero() {
		m.Labels, m.Severities, m.States = entries(m.Labels), entries(m.Severities), entries(m.States)
		fields.Mapping = &m
	}
	return Source{Named{Slug: s.Slug}, fields, e.shared(id)}
}

func (e *exporter) route(r events.Route) commands.NewRoute {
	// Unlike a source's, a route's delay of zero says something.
	delay := func(d *events.Duration) commands.Clearable {
		if d == nil {
			return commands.Clearable{}
		}
		return text(d.String())
	}
	return commands.NewRoute{
		Matchers: each(r.Matchers, events.Matcher.String), Targets: e.targets(r.Targets),
		Policy: text(e.name(r.Policy.Target())), SLA: text(e.name(r.SLA.Target())), Mute: r.Mute, Continue: r.Continue,
		During: e.calendarName(r.During), Outside: e.calendarName(r.Outside), HoldDuring: e.calendarName(r.HoldDuring), HoldOutside: e.calendarName(r.HoldOutside),
		PageAfter: delay(r.PageAfter), KeepOpenFor: delay(r.KeepOpenFor), Notify: e.teamNames(r.Notify),
	}
}
