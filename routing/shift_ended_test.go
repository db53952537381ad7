package routing_test

import (
	"errors"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

// bensTurn returns a world in which the members of #soc take turns.
func bensTurn(t *testing.T) *world.World {
	t.Helper()
	return running(t, layers(`{"team":"soc",`+november+`}`))
}

func coverFor(w *world.World, user string) {
	w.Do(world.Changing(w, (*commands.Tx).CreateOverride, "primary", `{"user":"`+user+`","duration":"1h"}`))
}

func TestWhoeverGoesOffCallIsTold(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*world.World)
		want   []string
	}{
		"an edit":          {func(w *world.World) { editSchedule(w, layers(layer("ana cleo"))) }, []string{"ben shift_ended", "cleo shift_started"}},
		"no layer is left": {func(w *world.World) { editSchedule(w, layers()) }, []string{"ben shift_ended"}},
		"an override":      {func(w *world.World) { coverFor(w, "dan") }, []string{"ben shift_ended", "dan shift_started"}},
		"their own":        {func(w *world.World) { coverFor(w, "ben") }, nil},
		"leaving the team": {func(w *world.World) { w.Leave("soc", "ben") }, []string{"ben shift_ended", "cleo shift_started"}},
		"a planned end":    {func(w *world.World) { w.Wait(48 * time.Hour) }, []string{"ben shift_ended", "cleo shift_started"}},
		"a deleted user":   {func(w *world.World) { w.Do(func(tx *commands.Tx) error { return tx.DeleteUser("ben") }) }, []string{"cleo shift_started"}},
		"deleted schedule": {func(w *world.World) { w.Do(func(tx *commands.Tx) error { return tx.DeleteSchedule("primary") }) }, []string{"ben shift_ended"}},
		"two leave at once": {func(w *world.World) {
			w.Do(func(tx *commands.Tx) error {
				return errors.Join(tx.RemoveMember("soc", "ben"), tx.RemoveMember("soc", "cleo"))
			})
		}, []string{"ben shift_ended", "ana shift_started"}},
	} {
		t.Run(name, func(t *testing.T) {
			w := bensTurn(t)
			c.change(w)
			for _, delivery := range w.Due() {
				if routing.Outdated(w.State, delivery) {
					w.Report(delivery, down)
				}
			}
			w.Expect(c.want...)
		})
	}
}

func TestNewsOfAnEndedShiftIsDroppedOnceItsPersonIsBackOnCall(t *testing.T) {
	w := bensTurn(t)
	coverFor(w, "dan")
	w.Attempt(down, "ben shift_ended", "dan shift_started")
	w.Wait(time.Hour)
	var outdated []events.MessageType
	for _, delivery := range w.Due() {
		if delivery.User == w.UserID("ben") && routing.Outdated(w.State, delivery) {
			outdated = append(outdated, delivery.Message)
		}
	}
	testkit.Equal(t, "outdated for ben", outdated, []events.MessageType{events.MessageShiftEnded})
}

func TestWhatAnOlderNodeWouldMisreadWaitsForTheUpgrade(t *testing.T) {
	w := bensTurn(t)
	feature := func(tx *commands.Tx) error { return tx.RequireUpgraded("templates") }
	testkit.Check(t, w.Try(w.As("owner"), feature))

	w.Env.Routing.Cluster = world.OlderNode{}
	world.WantRefusal(t, w.Try(w.As("owner"), feature), commands.Conflict, "templates cannot be used while a node of the cluster runs an older version")
	coverFor(w, "dan")
	w.Expect("dan shift_started")
}
