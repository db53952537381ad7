package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/routing"
)

// reference is one place where an item names something else.
type reference struct {
	// field is spelled as commands spell it in a fault.
	field string
	kind  *kind
	name  string
}

type references []reference

func (r *references) add(k *kind, field, name string) {
	name = strings.TrimLeft(strings.TrimPrefix(strings.TrimSpace(name), string(k.target)+":"), "#@")
	if name != "" {
		*r = append(*r, reference{field, k, name})
	}
}

func (r *references) list(k *kind, field string, names []string) {
	for i, name := range names {
		r.add(k, fmt.Sprintf("%s[%d]", field, i), name)
	}
}

func (r *references) target(field, target string) {
	name, ok := routing.ParseName(target)
	for _, k := range []*kind{teamKind, userKind, schedules.kind} {
		if ok && k.target == name.Type {
			r.add(k, field, name.Ref)
		}
	}
}

func (r *references) targets(field string, targets []string) {
	for i, target := range targets {
		r.target(fmt.Sprintf("%s[%d]", field, i), target)
	}
}

func (r *references) contacts(list []Contact) {
	for i, contact := range list {
		r.add(connectorKind, fmt.Sprintf("contacts[%d].connector", i), contact.Connector.Text)
		r.hours(fmt.Sprintf("contacts[%d].", i), contact.During, contact.Outside)
	}
}

func (r *references) hours(prefix string, during, outside commands.Clearable) {
	r.add(calendars.kind, prefix+"during", during.Text)
	r.add(calendars.kind, prefix+"outside", outside.Text)
}

func (s Shared) teamReferences(owners []string) (r references) {
	r.list(teamKind, "owners", owners)
	for _, team := range slices.Sorted(maps.Keys(s.Shares)) {
		r.add(teamKind, "shares."+team, team)
	}
	return r
}

func (Role) references() references      { return nil }
func (Connector) references() references { return nil }

func (u User) references() (r references) {
	r.list(roleKind, "custom_roles", u.CustomRoles)
	r.contacts(u.Contacts)
	return r
}

func (t Team) references() (r references) {
	r.add(teamKind, "parent", t.Parent.Text)
	r.add(policies.kind, "policy", t.Policy.Text)
	for i, member := range t.Members {
		r.add(userKind, fmt.Sprintf("members[%d]", i), member.User)
		r.list(roleKind, fmt.Sprintf("members[%d].custom_roles", i), member.CustomRoles)
	}
	r.contacts(t.Contacts)
	return r
}
