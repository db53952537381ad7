package loss

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

// keptAfterHole returns what is kept of a commit, if all between it and an earlier one is lost.
func keptAfterHole(earlier, next events.Commit) []events.Event {
	o := orphans{found: map[events.EventID]bool{}}
	o.skip(earlier.End().Event, next.Events)
	return o.without(next.Events, earlier.End().Event)
}

// The world's clock stands still, so all of these IDs are from one millisecond.
func TestEventAboutALostTeamIsDroppedWithinTheSameMillisecond(t *testing.T) {
	w := world.New(t)
	w.User("ana", events.RoleUser)
	earlier := w.Commits[len(w.Commits)-1]
	w.Team("soc")
	w.Join("soc", "ana")
	testkit.Equal(t, "events kept", len(keptAfterHole(earlier, w.Commits[len(w.Commits)-1])), 0)
}

func TestWhatTheCommitAfterAHoleCreatesIsNotLost(t *testing.T) {
	world.CheckSome(t, 30, func(t *rapid.T) {
		w := world.New(t)
		w.Organise(t)
		commits := slices.DeleteFunc(w.Commits, func(c events.Commit) bool { return len(c.Events) == 0 })
		for i := 1; i < len(commits); i++ {
			if kept := keptAfterHole(commits[i-1], commits[i]); len(kept) != len(commits[i].Events) {
				t.Fatalf("%d are kept of %+v", len(kept), commits[i].Events)
			}
		}
	})
}
