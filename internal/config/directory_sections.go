package config

import "github.com/muster-oncall/muster/internal/commands"

// The sections that are not resources, each with the command that changes its items.
var (
	roles = section[Role, commands.RoleFields]{
		kind: roleKind, export: (*exporter).role,
		list:   func(d *Document) *[]Role { return &d.Roles },
		fields: func(in Role) commands.RoleFields { return in.RoleFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.RoleFields) error {
			return errorOf(tx.UpdateRole(id, commands.RoleChanges{Slug: slug, RoleFields: fields}))
		},
	}
	connectors = section[Connector, commands.ConnectorFields]{
		kind: connectorKind, export: (*exporter).connector,
		list:   func(d *Document) *[]Connector { return &d.Connectors },
		fields: func(in Connector) commands.ConnectorFields { return in.ConnectorFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.ConnectorFields) error {
			return errorOf(tx.UpdateConnector(id, commands.ConnectorChanges{Slug: slug, ConnectorFields: fields}))
		},
	}
	users = section[User, commands.UserFields]{
		kind: userKind, export: (*exporter).user,
		list:   func(d *Document) *[]User { return &d.Users },
		fields: func(in User) commands.UserFields { return in.UserFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.UserFields) error {
			return errorOf(tx.UpdateUser(id, commands.UserChanges{Username: slug, UserFields: fields}))
		},
	}
	teams = section[Team, commands.TeamFields]{
		kind: teamKind, export: (*exporter).team,
		list:   func(d *Document) *[]Team { return &d.Teams },
		fields: func(in Team) commands.TeamFields { return in.TeamFields },
		update: func(tx *commands.Tx, id string, slug *string, fields commands.TeamFields) error {
			return errorOf(tx.UpdateTeam(id, commands.TeamChanges{Slug: slug, TeamFields: fields}))
		},
	}
)
