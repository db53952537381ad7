package explain_test

import (
	"fmt"
	"testing"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestAcknowledgementThatWasTakenBackIsNotWhyAStepIsStillToCome(t *testing.T) {
	s := newStory(t)
	s.policy(`[{"targets":["team:soc"],"wait":"1h"},{"targets":["team:db"]}]`)
	s.fire("k")
	s.benOn((*commands.Tx).Acknowledge)
	s.benOn((*commands.Tx).Unacknowledge)
	answer := s.ask("owner", "cleo")
	testkit.Contains(t, answer.Summary, "the alert has not escalated that far yet")
	testkit.Contains(t, fmt.Sprint(answer.Reasons), "ben unacknowledged it")
}
