package config

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/channels"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

// Exported is an account as one caller may see it.
type Exported struct {
	Config   Document `json:"config"`
	Warnings []string `json:"warnings,omitempty" doc:"References to what has been deleted, and to what the caller may not see"`
}

// Export writes down what the caller may see of the account, with no defaults and no secrets.
// Its warnings name the references that would not work in another account.
func Export(v views.For) (Exported, error) {
	if err := v.Access.RequireUser(); err != nil {
		return Exported{}, err
	}
	e := &exporter{state: v.State, reader: v.Lookup, vault: v.Vault, sees: v.Access.SeesTarget, zone: routing.ZoneOf(v.State, ""), subject: "the account"}
	doc := Document{Account: new(e.account())}
	for _, part := range sections() {
		if k := part.about(); k.readable(v.Access) == nil && (k != connectorKind || v.IsCurrent()) {
			part.exportAll(e, &doc)
		}
	}
	// A status is not configuration: applying an old export must not bring an outage back.
	for i := range doc.Services {
		doc.Services[i].Status = ""
	}
	if v.IsCurrent() {
		e.addPrivateParts(&doc)
	}
	return Exported{doc, slices.Compact(e.warnings)}, nil
}

// exporter writes items in canonical form. Apply compares a document with that form.
type exporter struct {
	state  *projections.State
	reader commands.Lookup
	vault  commands.Vault
	sees   func(events.Target) bool
	// zone is the account's time zone, which an export leaves out.
	zone events.TimeZone
	// renamed has new slugs by ID, so that a rename does not look like a change to all that refers to it.
	renamed map[string]string
	// subject is what a warning would be about. With none, there are no warnings.
	subject  string
	warnings []string
}

func (e *exporter) shows(k *kind, id string) bool {
	return k.target == "" || e.sees(events.Target{Type: k.target, ID: id})
}

func (e *exporter) warn(format string, args ...any) {
	if e.subject != "" {
		e.warnings = append(e.warnings, e.subject+" "+fmt.Sprintf(format, args...))
	}
}

// open returns sealed text. The key was checked at start, so only damage could make this fail.
func (e *exporter) open(sealed events.Sealed) string {
	text, _ := e.vault.Open(sealed)
	return text
}

// name returns a slug, the ID of something deleted, or nothing for something hidden.
func (e *exporter) name(target events.Target) string {
	if target.ID == "" {
		return ""
	}
	noun := cmp.Or(projections.KindOf(events.ResourceKind(target.Type)).Noun, string(target.Type))
	if !e.sees(target) {
		e.warn("refers to a private %s, which is left out here and kept by an apply", noun)
		return ""
	}
	found := routing.Describe(e.state, target)
	if found.Deleted {
		e.warn("refers to the deleted %s %s, which is written as %s", noun, found.Handle, target.ID)
		return target.ID
	}
	return cmp.Or(e.renamed[target.ID], found.Handle)
}

func (e *exporter) target(target events.Target) string {
	if name := e.name(target); name != "" {
		return string(target.Type) + ":" + name + target.Mark()
	}
	return ""
}

func (e *exporter) targets(targets []events.Target) []string { return texts(targets, e.target) }

func (e *exporter) teamNames(teams []events.TeamID) []string {
	return texts(projections.TeamTargets(teams), e.name)
}

func (e *exporter) calendarName(id events.CalendarID) commands.Clearable {
	return text(e.name(id.Target()))
}

func (e *exporter) roleSlugs(ids []events.RoleID) []string {
	return texts(ids, func(id events.RoleID) string {
		if role := e.state.Roles.Live(id); role != nil {
			return cmp.Or(e.renamed[string(id)], role.Slug)
		}
		return ""
	})
}

func (e *exporter) account() commands.AccountChanges {
	account := e.state.Account
	return commands.AccountChanges{
		Name: text(unless(account.Name, string(account.Slug))), Fallback: text(e.target(account.Fallback)),
		TimeZone: text(account.TimeZone), TeamMode: unless(account.TeamMode, events.TeamModeAccess),
	}
}

func (e *exporter) role(id string) Role {
	role := e.state.Roles.Get(events.RoleID(id))
	return Role{Named{Slug: role.Slug}, commands.RoleFields{Name: text(unless(role.Name, role.Slug)), Permissions: listed(role.Permissions)}}
}

func (e *exporter) user(id string) User {
	u := e.state.Users.Get(events.UserID(id))
	return User{Username: u.Username, UserFields: commands.UserFields{
		Name: text(unless(u.Name, u.Username)), Email: text(e.open(u.Email)), Role: unless(u.Role, events.RoleUser),
		TimeZone: text(u.TimeZone), CustomRoles: e.roleSlugs(u.CustomRoles), ShiftReminders: each(u.ShiftReminders, events.Duration.String),
	}}
}

func (e *exporter) teamFields(t *projections.Team) commands.TeamFields {
	return commands.TeamFields{
		Name: text(unless(t.Name, t.Slug)), Description: text(t.Description), Metadata: entries(t.Metadata),
		Visibility: unless(t.Visibility, events.Public), Parent: text(e.name(t.Parent.Target())),
		JoinPolicy: unless(t.JoinPolicy, events.JoinInvite), ResourceSharing: unless(t.ResourceSharing, events.SharingAllMembers),
		SSOGroups: listed(t.SSOGroups), Policy: text(e.name(t.Policy.Target())),
	}
}

func (e *exporter) team(id string) Team {
	t := e.state.Teams.Get(events.TeamID(id))
	team := Team{Named: Named{Slug: t.Slug}, TeamFields: e.teamFields(t), Members: []Member{}, Grants: listed(slices.Sorted(slices.Values(t.Grants)))}
	for user, m := range e.state.Members.In(t.ID).All() {
		// Single sign-on's members come and go, and would make every file look as if it had drifted.
		if name := e.name(user.Target()); name != "" && !m.BySSO {
			role := unless(m.Role, authz.DefaultTeamRole(e.state.Users.Get(user).Role))
			team.Members = append(team.Members, Member{name, commands.MemberFields{Role: role, CustomRoles: e.roleSlugs(m.CustomRoles)}})
		}
	}
	slices.SortFunc(team.Members, func(a, b Member) int { return cmp.Compare(a.User, b.User) })
	return team
}

// contact leaves a secret address empty.
func (e *exporter) contact(c projections.Contact) Contact {
	contact := Contact{Channel: c.Channel, ContactFields: commands.ContactFields{
		Name: text(c.Name), Severities: listed(c.Severities), Delay: duration(c.Delay), RepeatEvery: duration(c.RepeatEvery),
		During: e.calendarName(c.During), Outside: e.calendarName(c.Outside),
	}}
	if address := e.open(c.Address); !channels.IsSecretAddress(c.Channel, address) {
		contact.Address = address
	}
	if c.Bundle == channels.Get(c.Channel).Unbundled {
		contact.Bundle = &c.Bundle
	}
	if connector := e.state.Connectors.Get(c.Connector); connector != nil && connector.Deleted {
		e.warn("refers to the deleted connector %s, which is written as %s", connector.Slug, connector.ID)
		contact.Connector = text(connector.ID)
	} else if connector != nil {
		contact.Connector = text(cmp.Or(e.renamed[string(connector.ID)], connector.Slug))
	}
	return contact
}

func text[T ~string](value T) commands.Clearable {
	return commands.Clearable{Given: value != "", Text: string(value)}
}

func duration(d events.Duration) commands.Clearable {
	if d == 0 {
		return commands.Clearable{}
	}
	return text(d.String())
}

// unless returns the zero value in place of the default.
func unless[T comparable](value, usual T) (none T) {
	if value == usual {
		return none
	}
	return value
}

func optional[T comparable](value T) *T {
	var none T
	if value == none {
		return nil
	}
	return &value
}

// listed and entries return copies, since the state shares the originals, and nil for nothing.
func listed[T any](list []T) []T { return append([]T(nil), list...) }

func entries[V any](table map[string]V) map[string]V {
	if len(table) == 0 {
		return nil
	}
	return maps.Clone(table)
}

func each[T, Out any](list []T, write func(T) Out) (all []Out) {
	for _, one := range list {
		all = append(all, write(one))
	}
	return all
}

// texts is like each, and leaves out what is empty.
func texts[T any](list []T, write func(T) string) []string {
	return listed(slices.DeleteFunc(each(list, write), func(text string) bool { return text == "" }))
}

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
