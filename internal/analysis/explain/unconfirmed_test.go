package explain_test

import (
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/routing"
)

func TestPageWhoseAnswerWasLostMayHaveArrived(t *testing.T) {
	s := newStory(t)
	s.fire("k")
	for _, page := range s.Due() {
		s.Report(page, routing.Result{Failure: events.ReasonUnavailable, Detail: "it failed", Unconfirmed: page.User == s.UserID("ana")})
	}
	s.benOn((*commands.Tx).Resolve)
	ana, ben := s.ask("owner", "ana"), s.ask("owner", "ben")
	testkit.Equal(t, "paged, and may have arrived", []bool{ana.Paged, ana.MayHaveArrived, ben.Paged, ben.MayHaveArrived}, []bool{false, true, false, false})
	testkit.Contains(t, ana.Summary, "The page to ana may have arrived")
	testkit.Contains(t, ben.Summary, "ben was not paged")
	testkit.Contains(t, s.ask("owner", "").Summary, "A page may have arrived")
}
