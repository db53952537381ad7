package projections_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/projections"
)

func TestEpisodeIsRememberedForAnHourAfterItWasLastClosed(t *testing.T) {
	start, random := time.Date(2027, 3, 1, 9, 0, 0, 0, time.UTC), rand.New(rand.NewPCG(1, 2))
	closed := events.EpisodeClosed{Identity: events.Identity{Key: "disk"}, StartsAt: start}
	state := &projections.State{}
	for _, after := range []time.Duration{0, 59 * time.Minute} {
		draft := projections.NewDraft(state, start.Add(after), random)
		draft.Emit(closed)
		state = draft.Committed(events.Commit{Events: draft.Events()})
	}
	for after, want := range map[time.Duration]bool{61 * time.Minute: true, 118 * time.Minute: true, 119 * time.Minute: false} {
		t.Run(after.String(), func(t *testing.T) {
			later := projections.NewDraft(state, start.Add(after), random).State
			testkit.Equal(t, "closed after "+after.String(), later.EpisodeClosed(closed.Identity, start), want)
		})
	}
}
