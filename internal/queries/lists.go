package queries

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// UserSearch returns a test for the users whom the reader may see and whose names mention the text.
func (q For) UserSearch(text string) func(*projections.User) bool {
	return func(u *projections.User) bool { return q.Access.SeesUser(u.ID) && Mentions(text, u.Username, u.Name) }
}

// Silences lists those that the reader may see, oldest first, whose state is wanted.
func (q For) Silences(wanted func(projections.SilenceState) bool) (found []*projections.Silence) {
	for _, silence := range q.State.Silences.All() {
		if wanted(silence.State) && q.Access.SeesSilence(silence) {
			found = append(found, silence)
		}
	}
	return found
}

// UnendedOverrides lists a schedule's current and future overrides, oldest first.
func (q For) UnendedOverrides(schedule *projections.Schedule) []projections.Override {
	return slices.DeleteFunc(slices.Clone(schedule.Overrides), func(o projections.Override) bool { return !o.End.After(q.At) })
}

// findPerson finds a user by ID, username or full name. It accepts a full name because lists show it.
func findPerson(v views.For, field, ref string) (*projections.User, error) {
	user, err := v.Lookup.User(strings.TrimSpace(ref))
	if err == nil {
		return user, nil
	}
	var usernames []string
	for other := range v.State.Users.After("") {
		if strings.EqualFold(other.Name, strings.Join(strings.Fields(ref), " ")) && v.Access.SeesUser(other.ID) {
			user = other
			usernames = append(usernames, other.Username)
		}
	}
	switch len(usernames) {
	case 0:
		return nil, err
	case 1:
		return user, nil
	}
	return nil, commands.InvalidField(field, "several people have this name; use %s", commands.OneOf(usernames))
}
