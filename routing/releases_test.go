package routing_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

const heldAlerts = 200

// heldCrowd holds back alerts for a team of 50, of which the last is critical. It returns that one, and the way to end the hold.
func heldCrowd(t *testing.T, by string) (w *world.World, critical events.AlertID, end func()) {
	t.Helper()
	w = solo(t, commands.SourceFields{Inhibitions: []commands.Inhibition{{When: []string{"cause=yes"}, Hold: []string{"node=a"}}}})
	for i := range 49 {
		w.Join("soc", fmt.Sprint("member-", i))
	}
	if by == "inhibition" {
		cause := send(w, "cause=yes")
		end = func() { w.Resolve(cause) }
	} else {
		id := testkit.Must(silence(w, "ana", matching("node=a")))
		end = func() { w.Do(func(tx *commands.Tx) error { return tx.DeleteSilence(id) }) }
	}
	for i := range heldAlerts - 1 {
		send(w, fmt.Sprint("node=a severity=warning n=", i))
	}
	return w, send(w, "node=a severity=critical"), end
}

func released(w *world.World) int { return len(world.Payloads[events.AlertReleased](w)) }

func TestManyHeldAlertsAreReleasedInSlicesWithTheMostSevereFirst(t *testing.T) {
	for _, by := range []string{"silence", "inhibition"} {
		t.Run(by, func(t *testing.T) {
			w, critical, end := heldCrowd(t, by)
			before := len(w.Commits)
			end()
			testkit.Equal(t, "some are left", released(w) > 0 && released(w) < heldAlerts/2, true)
			w.Wait(0)
			testkit.Equal(t, "the critical one is held after the next slice", w.Alert(critical).Held(), false)
			w.Live(time.Second)
			testkit.Equal(t, "released", released(w), heldAlerts)
			testkit.Equal(t, "the next release", w.State.ReleaseAt, time.Time{})
			for _, commit := range w.Commits[before:] {
				if _, outcomes := commit.Events[0].Data.(events.DeliverySucceeded); !outcomes && len(commit.Events) > 2200 {
					t.Errorf("one commit has %d events", len(commit.Events))
				}
			}
		})
	}
}

func TestReleaseWaitsForRoomAmongThePendingDeliveries(t *testing.T) {
	w, _, end := heldCrowd(t, "silence")
	end()
	first := released(w)
	w.State.PendingDeliveries += routing.PendingLimit
	w.Wait(0)
	w.Wait(time.Minute)
	testkit.Equal(t, "released without room", released(w), first)
	w.State.PendingDeliveries -= routing.PendingLimit
	w.Live(5 * time.Second)
	w.Live(time.Second)
	testkit.Equal(t, "released", released(w), heldAlerts)
}

func TestAlertThatIsSilencedAgainOrResolvedWhileItWaitsIsNotPaged(t *testing.T) {
	w, critical, end := heldCrowd(t, "silence")
	end()
	first := released(w)
	w.Resolve(critical)
	testkit.Must(silence(w, "ana", matching("severity=warning")))
	w.Live(time.Minute)
	testkit.Equal(t, "released", released(w), first)
}

func TestBesideAnOlderNodeHeldAlertsAreReleasedAtOnce(t *testing.T) {
	w, _, end := heldCrowd(t, "silence")
	w.Env.Routing.Cluster = world.OlderNode{}
	end()
	testkit.Equal(t, "released, and new events", []int{released(w), len(world.Payloads[events.ReleasesDeferred](w))}, []int{heldAlerts, 0})
}
