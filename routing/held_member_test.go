package routing_test

import (
	"testing"
	"time"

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
