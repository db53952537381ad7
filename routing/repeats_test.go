package routing_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func TestContactRepeatsUntilTheAlertIsAcknowledged(t *testing.T) {
	w := flapping(t, `{}`)
	w.Do(w.ChangingContact("ana", 0, `{"repeat_every":"2m"}`))
	id := w.Fire("a")
	w.ExpectOver(7*time.Minute, "Mon 03:00 ana page", "Mon 03:02 ana page again", "Mon 03:04 ana page again", "Mon 03:05 ben page", "Mon 03:06 ana page again")
	testkit.Check(t, w.Act("ben", (*commands.Tx).Acknowledge, id))
	w.ExpectOver(time.Hour, "Mon 03:07 ana acknowledged", "Mon 03:07 ben acknowledged")
}

func TestRepeatsGiveWayToEverythingElse(t *testing.T) {
	for name, c := range map[string]struct {
		change func(*world.World)
		want   []string
	}{
		"silence": {func(w *world.World) {
			w.Do(world.Creating(w, (*commands.Tx).CreateSilence, `{"sources":["prom"],"duration":"15m"}`))
		}, []string{"Mon 03:16 ana page again"}},
		"removal":    {func(w *world.World) { w.Leave("soc", "ana") }, nil},
		"turned off": {func(w *world.World) { w.Do(w.ChangingContact("ana", 0, `{"repeat_every":""}`)) }, nil},
		"severity": {func(w *world.World) {
			w.Send("prom", commands.Alert{Key: "a", Summary: "Down", Severity: "critical"})
		}, []string{"Mon 03:01 ana page", "Mon 03:11 ana page again", "Mon 03:21 ana page again"}},
	} {
		t.Run(name, func(t *testing.T) {
			w := world.SOC(t)
			w.Leave("soc", "ben")
			w.Do(w.ChangingContact("ana", 0, `{"repeat_every":"10m"}`))
			w.Fire("a")
			w.ExpectOver(time.Minute, "Mon 03:00 ana page")
			c.change(w)
			w.ExpectOver(21*time.Minute, c.want...)
		})
	}
}

func TestAnotherContactTakesOverTheRepeatsWhenOnesHoursEnd(t *testing.T) {
	w := flapping(t, `{"policy":"","targets":["user:ana"]}`)
	w.Calendar(`{"slug":"night","hours":[{"from":"22:00","to":"03:05"}]}`)
	byDay := w.Webhook("ana", "")
	w.Do(w.ChangingContact("ana", 0, `{"repeat_every":"4m","during":"night"}`))
	w.Do(w.ChangingContact("ana", 1, `{"repeat_every":"10m","outside":"night"}`))
	id := w.Fire("a")
	w.ExpectOver(20*time.Minute, "Mon 03:00 ana page", "Mon 03:04 ana page again", "Mon 03:08 ana page again", "Mon 03:18 ana page again")
	testkit.Equal(t, "the third page's contact", w.Deliveries(id)[2].Contact, byDay)
}

func TestPageToSomeoneWhoIsARecipientOnceMoreIsARepeat(t *testing.T) {
	w := world.SOC(t)
	w.Fire("a")
	w.Settle()
	w.Leave("soc", "ana")
	w.Join("soc", "ana")
	w.ExpectOver(time.Minute, "Mon 03:00 ana page again")
}
