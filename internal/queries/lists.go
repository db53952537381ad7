package queries

import (
	"slices"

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

// UnendedOverrides lists a schedule's present and future ones, oldest first.
func (q For) UnendedOverrides(schedule *projections.Schedule) []projections.Override {
	return slices.DeleteFunc(slices.Clone(schedule.Overrides), func(o projections.Override) bool { return !o.End.After(q.At) })
}
