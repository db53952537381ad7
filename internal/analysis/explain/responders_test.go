package explain_test

import (
	"fmt"
	"testing"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

func TestRespondersOwnAcknowledgementIsWhyTheirPageWasCancelled(t *testing.T) {
	s := newStory(t)
	s.Join("db", "ben")
	s.fire("k")
	s.benOn((*commands.Tx).Acknowledge)
	s.ben(world.Changing(s.World, (*commands.Tx).AddResponders, s.Alert(s.alert), `{"targets":["team:db"]}`))
	s.benOn((*commands.Tx).Acknowledge)
	testkit.Contains(t, fmt.Sprint(s.ask("owner", "ben").Reasons),
		"ben acknowledged it for #db", "the alert was acknowledged by ben at 03:06, so the page to ben by webhook was cancelled")
	testkit.Contains(t, s.ask("owner", "cleo").Summary, "the alert was acknowledged by ben at 03:06, so the page to cleo by webhook was cancelled")
}
