package commands

import (
	"cmp"
	"strings"
	"time"

	"github.com/muster-oncall/muster/authz"
	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// Self stands for the caller wherever a user is named.
const Self = "me"

// Lookup finds things for one caller. What the caller may not see is answered as if it did not exist.
type Lookup struct {
	State  *projections.State
	Access authz.Access
	// At is the time of the view.
	At time.Time
	// present is the current state, and is set only if State is of another time. Access always comes from the current state.
	present *projections.State
}

// Then returns the caller's view of the account at another time, with the access that they have today.
func (l Lookup) Then(state *projections.State, at time.Time) Lookup {
	return Lookup{State: state, Access: l.Access, At: at, present: cmp.Or(l.present, l.State)}
}

// IsCurrent reports whether the view is of the current state, and was not made by Then.
func (l Lookup) IsCurrent() bool { return l.present == nil }

// findNamed finds something by the name that it has in l.State, or else by its current name.
func findNamed[T any](l Lookup, ref string, find func(*projections.State, string) *T, id func(*T) string) *T {
	found := find(l.State, ref)
	if found == nil && l.present != nil {
		if today := find(l.present, ref); today != nil {
			return find(l.State, id(today))
		}
	}
	return found
}

// NewLookup returns the caller's view of a state.
func NewLookup(state *projections.State, caller projections.Credential, now time.Time) (Lookup, error) {
	access, ok := authz.For(state, caller, now)
	if !ok {
		return Lookup{}, ErrUnauthenticated
	}
	return Lookup{State: state, Access: access, At: now.UTC()}, nil
}

// Missing returns the answer for something that is unknown or hidden. It does not repeat the
// name that was asked for, so the two cases cannot be told apart.
func Missing(noun string) error {
	return Refuse(NotFound, "there is no such %s; list them to see which there are", noun)
}

// missingIn is like Missing, for something that a field of the body names.
func missingIn(field, noun string) error {
	return &Error{Kind: Invalid, Field: field, Unknown: noun, Message: "there is no such " + noun + "; create it first, or correct the name"}
}

// User finds a user by username or ID.
func (l Lookup) User(ref string) (*projections.User, error) {
	if self := l.Access.User(); ref == Self && self != nil {
		ref = string(self.ID)
	}
	find := func(s *projections.State, ref string) *projections.User { return s.Users.Find(ref) }
	user := findNamed(l, ref, find, func(u *projections.User) string { return string(u.ID) })
	if user != nil && l.Access.SeesUser(user.ID) {
		return user, nil
	}
	return nil, Missing("user")
}

// ManagedUser is like User, for a caller who needs the user's contacts or tokens.
func (l Lookup) ManagedUser(ref string) (*projections.User, error) {
	user, err := l.User(ref)
	if err != nil {
		return nil, err
	}
	return user, l.Access.RequireManages(user)
}

// Token finds one of a user's tokens.
func (l Lookup) Token(userRef string, id events.TokenID) (*projections.User, projections.Token, error) {
	user, err := l.ManagedUser(userRef)
	if err != nil {
		return nil, projections.Token{}, err
	}
	token, ok := user.Token(id)
	if !ok {
		return nil, token, Missing("token")
	}
	return user, token, nil
}

// HolderRef names a holder of contacts: a user, or else a team.
type HolderRef struct{ User, Team string }

// Holder finds a user or a team whose contacts the caller may manage.
func (l Lookup) Holder(whose HolderRef) (events.Holder, error) {
	if whose.Team == "" {
		user, err := l.ManagedUser(whose.User)
		if err != nil {
			return events.Holder{}, err
		}
		return events.Holder{User: user.ID}, nil
	}
	team, err := l.Team(whose.Team)
	if err != nil {
		return events.Holder{}, err
	}
	return events.Holder{Team: team.ID}, l.Access.RequireManagesChannels(team)
}

// Contact finds one of a holder's contacts.
func (l Lookup) Contact(whose HolderRef, id events.ContactID) (events.Holder, projections.Contact, error) {
	holder, err := l.Holder(whose)
	if err != nil {
		return holder, projections.Contact{}, err
	}
	contact, ok := l.State.Contact(holder, id)
	if !ok || id == "" {
		return holder, contact, Missing("contact")
	}
	return holder, contact, nil
}

// Connector finds a connector by slug or ID. Anyone may see the connectors, to choose among them for a contact.
func (l Lookup) Connector(ref string) (*projections.Connector, error) {
	if connector := l.State.Connectors.Find(ref); connector != nil {
		return connector, nil
	}
	return nil, Missing("connector")
}

// Silence finds a silence.
func (l Lookup) Silence(id events.SilenceID) (*projections.Silence, error) {
	if silence := l.State.Silences.Get(id); silence != nil && l.Access.SeesSilence(silence) {
		return silence, nil
	}
	return nil, Missing("silence")
}

// Team finds a team by ID, or by slug with or without the #.
func (l Lookup) Team(ref string) (*projections.Team, error) {
	find := func(s *projections.State, ref string) *projections.Team {
		return s.Teams.Find(strings.TrimPrefix(ref, "#"))
	}
	team := findNamed(l, ref, find, func(t *projections.Team) string { return string(t.ID) })
	if team != nil && l.Access.SeesTeam(team.ID) {
		return team, nil
	}
	return nil, Missing("team")
}

// Member finds a team and one of its members.
func (l Lookup) Member(teamRef, userRef string) (*projections.Team, *projections.User, error) {
	team, err := l.Team(teamRef)
	if err != nil {
		return nil, nil, err
	}
	user, err := l.User(userRef)
	if err != nil {
		return nil, nil, err
	}
	if !l.State.IsMember(team.ID, user.ID) {
		return nil, nil, Refuse(NotFound, "%s is not a member of #%s", user.Username, team.Slug)
	}
	return team, user, nil
}

// Role finds a custom role by slug or ID. Anyone may see the custom roles.
func (l Lookup) Role(ref string) (*projections.CustomRole, error) {
	if role := l.State.Roles.Find(ref); role != nil {
		return role, nil
	}
	return nil, Missing("custom role")
}

// Resource finds a resource of one kind by slug or ID.
func (l Lookup) Resource(kind events.ResourceKind, ref string) (*projections.Resource, error) {
	declared := projections.KindOf(kind)
	resource := findNamed(l, ref, declared.Find, func(r *projections.Resource) string { return string(r.ID) })
	if resource != nil && l.Access.SeesResource(resource.ID) {
		return resource, nil
	}
	return nil, Missing(declared.Noun)
}

func findResource[ID ~string, T any, P projections.Named[ID, T]](l Lookup, kind events.ResourceKind, in *projections.Catalog[ID, T, P], ref string) (P, error) {
	resource, err := l.Resource(kind, ref)
	if err != nil {
		return nil, err
	}
	return in.Get(ID(resource.ID)), nil
}

// Alert checks the caller's access to an alert that a transport has found, in the state or in the read models.
// It returns the state's current version if there is any. The state forgets only resolved alerts.
func (l Lookup) Alert(found *projections.Alert) (*projections.Alert, error) {
	if found != nil {
		if live := l.State.Alerts.Get(found.ID); live != nil {
			found = live
		}
		if l.Access.SeesAlert(found) {
			return found, nil
		}
	}
	return nil, Missing("alert")
}
