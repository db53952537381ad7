package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func TestAnUnsentPageWaitsOnceOnlyAHeldTargetLeadsToItsPerson(t *testing.T) {
	w := world.SOC(t)
	w.Team("db", "ben", "cleo")
	w.Calendar(world.Office)
	w.SourceFrom("prom", `{"routes":[{"targets":["team:soc"],"hold_outside":"office","continue":true},{"targets":["team:db"]}]}`)
	w.Fire("disk")
	w.Leave("db", "ben")
	w.Expect("cleo page")
	w.Wait(6 * time.Hour)
	w.Expect("ana page", "ben page")
}

func TestAnUnsentPageWaitsOnceItsPersonIsNoLongerAResponderToASilencedAlert(t *testing.T) {
	w := world.SOC(t)
	w.Team("db", "ben", "cleo")
	w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"duration":"1h"}`))
	id := w.Fire("disk")
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.AddResponders(w.Alert(id), commands.Responders{Targets: []string{"team:db"}}))
	})
	w.Leave("db", "ben")
	w.Expect("cleo page")
}
