// Package config reads an account's directory and configuration as one document, and makes an account match one.
// It changes nothing but through commands.
package config

import (
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// Document is an account as it is written down. A section that the document leaves out is nil.
type Document struct {
	Account     *commands.AccountChanges `json:"account,omitempty"`
	Roles       []Role                   `json:"roles,omitzero"`
	Connectors  []Connector              `json:"connectors,omitzero"`
	Users       []User                   `json:"users,omitzero"`
	Teams       []Team                   `json:"teams,omitzero"`
	Calendars   []Calendar               `json:"calendars,omitzero"`
	Schedules   []Schedule               `json:"schedules,omitzero"`
	Policies    []Policy                 `json:"policies,omitzero"`
	SLAs        []SLA                    `json:"slas,omitzero"`
	Sources     []Source                 `json:"sources,omitzero"`
	Services    []Service                `json:"services,omitzero"`
	StatusPages []StatusPage             `json:"status_pages,omitzero"`
	Automations []Automation             `json:"automations,omitzero"`
}

// resourceSections lists the kinds of resource. Each refers only to those before it.
func resourceSections() []anyResourceSection {
	return []anyResourceSection{calendars, schedules, policies, slas, sources, services, statusPages, automations}
}

// sections lists all sections. Each refers only to those before it, except that a team can refer to a team and a policy, and a contact to a calendar.
func sections() []anySection {
	all := []anySection{roles, connectors, users, teams}
	for _, resources := range resourceSections() {
		all = append(all, resources)
	}
	return all
}

// Request asks for an account to match a document.
type Request struct {
	Config Document `json:"config"`
	Prune  bool     `json:"prune,omitempty" doc:"Delete what the document's sections do not list"`
	Merge  bool     `json:"merge,omitempty" doc:"Leave alone every field, member and contact that the document does not name"`
}

// Named is what every item but a user starts with.
type Named struct {
	Slug string `json:"slug"`
	Was  string `json:"was,omitempty" doc:"Its slug until now, to rename it"`
}

// Shared is part of every resource.
type Shared struct {
	Shares map[string]events.ShareLevel `json:"shares,omitzero" doc:"Teams, each with read, execute or update"`
}

// User is a person.
type User struct {
	Username string `json:"username" doc:"Their name in URLs, commands and other items"`
	Was      string `json:"was,omitempty" doc:"Their username until now, to rename them"`
	commands.UserFields
	Contacts []Contact `json:"contacts,omitzero" doc:"How they are notified; leave it out to manage contacts elsewhere"`
}

// Contact is one way of reaching a user or a team.
type Contact struct {
	Channel events.Channel `json:"channel" doc:"One of: {channels}"`
	Address string         `json:"address" doc:"The address, or ${NAME} to read it from the environment"`
	commands.ContactFields
}

// Team is a team with its members.
type Team struct {
	Named
	commands.TeamFields
	Members  []Member            `json:"members,omitzero" doc:"All of them; leave it out to manage them elsewhere"`
	Grants   []events.Permission `json:"grants,omitzero" doc:"What its members hold throughout the account"`
	Contacts []Contact           `json:"contacts,omitzero" doc:"Its shared channels"`
}

// Member is one user's place in a team. With no roles, it is written as just the username.
type Member struct {
	User string `json:"user" doc:"A username; a member with no roles can be written as just that"`
	commands.MemberFields
}

// Role is a custom role.
type Role struct {
	Named
	commands.RoleFields
}

// Connector is the credentials for a provider.
type Connector struct {
	Named
	Provider events.Provider `json:"provider" doc:"One of: {providers}"`
	commands.ConnectorFields
}
