package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func TestAnAlertThatWasAcknowledgedInASilenceSendsItsCopyWhenItPagesAtLast(t *testing.T) {
	for name, c := range map[string]struct {
		act  func(*commands.Tx, *projections.Alert) (*projections.Alert, error)
		page string
	}{
		"its snooze ends":      {nil, "ana page"},
		"it is unacknowledged": {(*commands.Tx).Unacknowledge, "ana page"},
		"it is escalated":      {(*commands.Tx).Escalate, "ben page"},
	} {
		t.Run(name, func(t *testing.T) {
			w := world.Ladder(t, world.ThreeSteps)
			w.Team("sales")
			w.Channel("sales")
			w.SourceFrom("prom", `{"notify":["sales"]}`)
			w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"duration":"1h"}`))
			id := w.Fire("disk")
			w.Do(func(tx *commands.Tx) error {
				return world.Err(tx.Snooze(w.Alert(id), commands.Snoozing{Duration: commands.Given("2h")}))
			})
			w.Wait(time.Hour)
			w.Expect()
			if c.act == nil {
				w.Wait(time.Hour)
			} else {
				testkit.Check(t, w.Act("owner", c.act, id))
			}
			w.Expect(c.page, "#sales copy")
		})
	}
}

func TestAChannelThatMayHaveHadACopyIsToldOfTheResolution(t *testing.T) {
	for name, leave := range map[string]func(*world.World, *projections.Delivery){
		"its attempt got no response": func(w *world.World, sent *projections.Delivery) {
			w.Report(sent, routing.Result{Failure: events.ReasonUnavailable, Unconfirmed: true})
		},
		"its attempt is under way": func(w *world.World, sent *projections.Delivery) {
			w.Underway = map[events.DeliveryID]bool{sent.ID: true}
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := world.SOC(t)
			w.Team("sales")
			w.Channel("sales")
			w.SourceFrom("prom", `{"notify":["sales"]}`)
			id := w.Fire("disk")
			for _, d := range w.Due() {
				if d.Message == events.MessageCopy {
					leave(w, d)
				}
			}
			w.Resolve(id)
			w.Expect("#sales resolved")
		})
	}
}
