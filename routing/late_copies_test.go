package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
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
