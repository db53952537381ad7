package config

import "github.com/muster-oncall/muster/internal/commands"

// The sections of a document, each with the command that changes its items.
var (
	roles = section[Role, commands.RoleFields]{
		kind: roleKind, export: (*exporter).role,
		list:   func(d *Document) *[]Role { return &d.Roles },
		fields: func(in Role) commands.RoleFields { return in.RoleFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.RoleFields) error {
			return failure(tx.UpdateRole(id, commands.RoleChanges{Slug: slug, RoleFields: fields}))
		},
	}
	connectors = section[Connector, commands.ConnectorFields]{
		kind: connectorKind, export: (*exporter).connector,
		list:   func(d *Document) *[]Connector { return &d.Connectors },
		fields: func(in Connector) commands.ConnectorFields { return in.ConnectorFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.ConnectorFields) error {
			return failure(tx.UpdateConnector(id, commands.ConnectorChanges{Slug: slug, ConnectorFields: fields}))
		},
	}
	users = section[User, commands.UserFields]{
		kind: userKind, export: (*exporter).user,
		list:   func(d *Document) *[]User { return &d.Users },
		fields: func(in User) commands.UserFields { return in.UserFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.UserFields) error {
			return failure(tx.UpdateUser(id, commands.UserChanges{Username: slug, UserFields: fields}))
		},
	}
	teams = section[Team, commands.TeamFields]{
		kind: teamKind, export: (*exporter).team,
		list:   func(d *Document) *[]Team { return &d.Teams },
		fields: func(in Team) commands.TeamFields { return in.TeamFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.TeamFields) error {
			return failure(tx.UpdateTeam(id, commands.TeamChanges{Slug: slug, TeamFields: fields}))
		},
	}
	calendars = section[Calendar, commands.CalendarFields]{
		kind: calendarKind, export: (*exporter).calendar,
		list:   func(d *Document) *[]Calendar { return &d.Calendars },
		fields: func(in Calendar) commands.CalendarFields { return in.CalendarFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.CalendarFields) error {
			return failure(tx.UpdateCalendar(id, commands.CalendarChanges{Slug: slug, CalendarFields: fields}))
		},
	}
	schedules = section[Schedule, commands.ScheduleFields]{
		kind: scheduleKind, export: (*exporter).schedule,
		list:   func(d *Document) *[]Schedule { return &d.Schedules },
		fields: func(in Schedule) commands.ScheduleFields { return in.ScheduleFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.ScheduleFields) error {
			return failure(tx.UpdateSchedule(id, commands.ScheduleChanges{Slug: slug, ScheduleFields: fields}))
		},
	}
	policies = section[Policy, commands.PolicyFields]{
		kind: policyKind, export: (*exporter).policy,
		list:   func(d *Document) *[]Policy { return &d.Policies },
		fields: func(in Policy) commands.PolicyFields { return in.PolicyFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.PolicyFields) error {
			return failure(tx.UpdatePolicy(id, commands.PolicyChanges{Slug: slug, PolicyFields: fields}))
		},
	}
	slas = section[SLA, commands.SLAFields]{
		kind: slaKind, export: (*exporter).sla,
		list:   func(d *Document) *[]SLA { return &d.SLAs },
		fields: func(in SLA) commands.SLAFields { return in.SLAFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.SLAFields) error {
			return failure(tx.UpdateSLA(id, commands.SLAChanges{Slug: slug, SLAFields: fields}))
		},
	}
	sources = section[Source, commands.SourceFields]{
		kind: sourceKind, export: (*exporter).source,
		list:   func(d *Document) *[]Source { return &d.Sources },
		fields: func(in Source) commands.SourceFields { return in.SourceFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.SourceFields) error {
			return failure(tx.UpdateSource(id, commands.SourceChanges{Slug: slug, SourceFields: fields}))
		},
	}
	services = section[Service, commands.ServiceFields]{
		kind: serviceKind, export: (*exporter).service,
		list:   func(d *Document) *[]Service { return &d.Services },
		fields: func(in Service) commands.ServiceFields { return in.ServiceFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.ServiceFields) error {
			return failure(tx.UpdateService(id, commands.ServiceChanges{Slug: slug, ServiceFields: fields}))
		},
	}
	statusPages = section[StatusPage, commands.StatusPageFields]{
		kind: statusPageKind, export: (*exporter).statusPage,
		list:   func(d *Document) *[]StatusPage { return &d.StatusPages },
		fields: func(in StatusPage) commands.StatusPageFields { return in.StatusPageFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.StatusPageFields) error {
			return failure(tx.UpdateStatusPage(id, commands.StatusPageChanges{Slug: slug, StatusPageFields: fields}))
		},
	}
)
