package explain_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

func TestHeadlineLeadsWithTheBrokenContactAndNotTheAcknowledgement(t *testing.T) {
	s := newStory(t)
	s.fire("k")
	for range 5 {
		s.Attempt(routing.Result{Failure: events.Reason("http_error"), Detail: "HTTP 500"}, "ana page", "ben page")
		s.Wait(time.Minute)
	}
	s.benOn((*commands.Tx).Acknowledge)
	testkit.Contains(t, s.ask("ben", "ana").Summary,
		"ana was not paged: the page to ana by webhook had failed 5 times: HTTP 500. Also, the alert was acknowledged by ben at 03:05")
}

func TestSilenceIsToldWithTheEndThatItHad(t *testing.T) {
	const ended = `the alert was silenced by {node="db-1"}, set by ben at 03:00 and ended by ben at 03:03`
	for want, change := range map[string]func(*commands.Tx, events.SilenceID) error{
		ended:       func(tx *commands.Tx, id events.SilenceID) error { return world.Err(tx.EndSilence(id)) },
		ended + ",": (*commands.Tx).DeleteSilence,
		"the alert was silenced until 05:03 by": func(tx *commands.Tx, id events.SilenceID) error {
			return world.Err(tx.UpdateSilence(id, commands.SilenceFields{Duration: commands.Given("2h")}))
		},
	} {
		s := newStory(t)
		s.ben(world.Creating(s.World, (*commands.Tx).CreateSilence, `{"matchers":["node=db-1"]}`))
		s.fire("k")
		s.ben(func(tx *commands.Tx) error { return change(tx, s.State.Silences.Keys()[0]) })
		testkit.Contains(t, s.ask("ben", "ana").Summary, want)
	}
}
