package config

import (
	"fmt"
	"maps"
	"slices"
	"strings"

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
	for _, k := range []*kind{teamKind, userKind, scheduleKind} {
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
	}
}

func (s Shared) ties(owners []string) (r references) {
	r.list(teamKind, "owners", owners)
	for _, team := range slices.Sorted(maps.Keys(s.Shares)) {
		r.add(teamKind, "shares."+team, team)
	}
	return r
}

func (Role) references() references       { return nil }
func (Connector) references() references  { return nil }
func (c Calendar) references() references { return c.ties(c.Owners) }
func (s Service) references() references  { return s.ties(s.Owners) }

func (u User) references() (r references) {
	r.list(roleKind, "custom_roles", u.CustomRoles)
	r.contacts(u.Contacts)
	return r
}

func (t Team) references() (r references) {
	r.add(teamKind, "parent", t.Parent.Text)
	for i, member := range t.Members {
		r.add(userKind, fmt.Sprintf("members[%d]", i), member.User)
		r.list(roleKind, fmt.Sprintf("members[%d].custom_roles", i), member.CustomRoles)
	}
	r.contacts(t.Contacts)
	return r
}

func (s Schedule) references() references {
	r := s.ties(s.Owners)
	for i, layer := range s.Layers {
		r.add(teamKind, fmt.Sprintf("layers[%d].team", i), layer.Team.Text)
		r.list(userKind, fmt.Sprintf("layers[%d].users", i), layer.Users)
	}
	return r
}

func (p Policy) references() references {
	r := p.ties(p.Owners)
	for i, step := range p.Steps {
		r.targets(fmt.Sprintf("steps[%d].targets", i), step.Targets)
	}
	return r
}

func (s SLA) references() references {
	r := s.ties(s.Owners)
	r.add(calendarKind, "calendar", s.Calendar.Text)
	r.targets("escalate_to", s.EscalateTo)
	for i, level := range s.Levels {
		r.targets(fmt.Sprintf("levels[%d].targets", i), level.Targets)
	}
	return r
}

func (s Source) references() references {
	r := s.ties(s.Owners)
	r.targets("targets", s.Targets)
	r.add(policyKind, "policy", s.Policy.Text)
	r.add(slaKind, "sla", s.SLA.Text)
	for i, route := range s.Routes {
		r.targets(fmt.Sprintf("routes[%d].targets", i), route.Targets)
		r.add(policyKind, fmt.Sprintf("routes[%d].policy", i), route.Policy.Text)
		r.add(slaKind, fmt.Sprintf("routes[%d].sla", i), route.SLA.Text)
	}
	return r
}

func (p StatusPage) references() references {
	r := p.ties(p.Owners)
	r.list(serviceKind, "services", p.Services)
	return r
}
