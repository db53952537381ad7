package config

import (
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

func (e *exporter) owners(id string) []string {
	owners := texts(e.state.Ownership.Get(events.ResourceID(id)).Owners, func(team events.TeamID) string { return e.name(team.Target()) })
	slices.Sort(owners)
	return owners
}

func (e *exporter) shared(id string) Shared {
	shares := map[string]events.ShareLevel{}
	for _, share := range e.state.Ownership.Get(events.ResourceID(id)).Shares {
		if team := e.name(share.Team.Target()); team != "" {
			shares[team] = share.Level
		}
	}
	return Shared{entries(shares)}
}

func window(w events.Window) commands.NewWindow {
	written := commands.WrittenWindow(w)
	written.From, written.To = unless(written.From, "00:00"), unless(written.To, "24:00")
	if week := events.Weekdays(); slices.Equal(w.Days, week) {
		written.Days = nil
	} else if slices.Equal(w.Days, week[:5]) {
		written.Days = []string{"mon-fri"}
	}
	return written
}

func (e *exporter) calendar(id string) Calendar {
	c := e.state.Calendars.Get(events.CalendarID(id))
	return Calendar{Named{Slug: c.Slug}, commands.CalendarFields{
		Name: text(unless(c.Name, c.Slug)), Owners: e.owners(id), TimeZone: text(unless(c.TimeZone, e.zone)), Hours: each(c.Hours, window),
		Holidays: each(c.Holidays, func(day events.Holiday) string { return string(day) }),
	}, e.shared(id)}
}

func (e *exporter) schedule(id string) Schedule {
	s := e.state.Schedules.Get(events.ScheduleID(id))
	return Schedule{Named{Slug: s.Slug}, commands.ScheduleFields{
		Name: text(unless(s.Name, s.Slug)), Owners: e.owners(id), Description: text(s.Description), TimeZone: text(unless(s.TimeZone, e.zone)),
		Layers: each(s.Layers, func(l events.Layer) commands.NewLayer {
			return commands.NewLayer{
				Name: text(l.Name), Users: texts(l.Users, func(user events.UserID) string { return e.name(user.Target()) }), Team: text(e.name(l.Team.Target())),
				Start: text(l.Start), End: text(l.End), Rotate: duration(unless(l.Rotate, commands.DefaultRotation)), Restrictions: each(l.Restrictions, window),
			}
		}),
	}, e.shared(id)}
}

func (e *exporter) policy(id string) Policy {
	p := e.state.Policies.Get(events.PolicyID(id))
	return Policy{Named{Slug: p.Slug}, commands.PolicyFields{
		Name: text(unless(p.Name, p.Slug)), Owners: e.owners(id), Description: text(p.Description), Repeat: optional(p.Repeat),
		Steps: each(p.Steps, func(s events.Step) commands.NewStep {
			return commands.NewStep{
				Targets: append([]string{}, e.targets(s.Targets)...), Wait: text(unless(s.Wait.String(), commands.DefaultWait.String())),
				Mode: unless(s.Mode, events.ModeAll), RequireAll: s.RequireAll,
			}
		}),
	}, e.shared(id)}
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

func (e *exporter) source(id string) Source {
	s := e.state.Sources.Get(events.SourceID(id))
	fields := commands.SourceFields{
		Name: text(unless(s.Name, s.Slug)), Owners: e.owners(id), Description: text(s.Description), Targets: e.targets(s.Targets),
		Policy: text(e.name(s.Policy.Target())), SLA: text(e.name(s.SLA.Target())), AcknowledgeTimeout: duration(s.AcknowledgeTimeout),
		TeamLabel: text(s.TeamLabel), GroupBy: listed(s.GroupBy), GroupWait: duration(s.GroupWait), Heartbeat: duration(s.Heartbeat), Quota: optional(s.Quota),
		MaxOpenAlerts: optional(s.MaxOpenAlerts),
		Routes: each(s.Routes, func(r events.Route) commands.NewRoute {
			return commands.NewRoute{
				Matchers: each(r.Matchers, events.Matcher.String), Targets: e.targets(r.Targets),
				Policy: text(e.name(r.Policy.Target())), SLA: text(e.name(r.SLA.Target())), Mute: r.Mute, Continue: r.Continue,
			}
		}),
		Inhibitions: each(s.Inhibitions, func(i events.Inhibition) commands.Inhibition {
			return commands.Inhibition{
				When: each(i.When, events.Matcher.String), Hold: append([]string{}, each(i.Hold, events.Matcher.String)...), Equal: listed(i.Equal),
			}
		}),
	}
	if m := s.Mapping; !m.IsZero() {
		m.Labels, m.Severities, m.States = entries(m.Labels), entries(m.Severities), entries(m.States)
		fields.Mapping = &m
	}
	return Source{Named{Slug: s.Slug}, fields, e.shared(id)}
}

func (e *exporter) service(id string) Service {
	s := e.state.Services.Get(events.ServiceID(id))
	return Service{Named{Slug: s.Slug}, commands.ServiceFields{
		Name: text(unless(s.Name, s.Slug)), Owners: e.owners(id), Description: text(s.Description), Status: s.Status,
	}, e.shared(id)}
}

func (e *exporter) statusPage(id string) StatusPage {
	p := e.state.StatusPages.Get(events.StatusPageID(id))
	return StatusPage{Named{Slug: p.Slug}, commands.StatusPageFields{
		Name: text(unless(p.Name, p.Slug)), Owners: e.owners(id), Description: text(p.Description), Public: optional(p.Public),
		Services: texts(p.Services, func(id events.ServiceID) string {
			return e.name(events.Target{Type: serviceKind.target, ID: string(id)})
		}),
	}, e.shared(id)}
}
