package projections

import "github.com/muster-oncall/muster/events"

// CustomRole is a set of permissions that an admin has named.
type CustomRole struct {
	Entry[events.RoleID]
	events.RoleSettings
}

// Handle returns the slug.
func (r *CustomRole) Handle() string { return r.Slug }

func (s *State) applyRole(e events.Event) {
	switch data := e.Data.(type) {
	case events.RoleCreated:
		s.Roles.put(s.gen, &CustomRole{Entry: newEntry(data.Role, e.Time), RoleSettings: data.RoleSettings})
	case events.RoleUpdated:
		s.Roles.update(s.gen, data.Role, e.Time, func(r *CustomRole) { r.RoleSettings = data.RoleSettings })
	case events.RoleDeleted:
		s.Roles.delete(s.gen, data.Role, e.Time)
	}
}
