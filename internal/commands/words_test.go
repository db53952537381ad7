package commands_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

func mapWord(word string, meaning events.Meaning) commands.Command {
	return func(tx *commands.Tx) error {
		return world.Err(tx.MapWord("prom", commands.WordMeaning{Word: word, Meaning: meaning}))
	}
}

func unknownWords(w *world.World, user string) (list []string) {
	for _, word := range w.Lookup(user).UnknownWords(w.State.Sources.Find("prom")) {
		list = append(list, string(word.Field)+" "+word.Word)
	}
	return list
}

func TestRecoveryInAnyKnownWordResolvesAndPagesNobody(t *testing.T) {
	for _, word := range []string{"OK", " up ", "Closed", "RECOVERED", "resolved"} {
		for _, recovery := range []commands.Alert{{State: word}, {Status: word}} {
			w := world.SOC(t)
			recovery.Key, recovery.Summary = "disk", "Disk is fine again"
			testkit.Equal(t, word+" with no open alert", w.Send("prom", recovery).Effect, routing.EffectIgnored)
			w.Expect()
			w.Send("prom", commands.Alert{Key: "disk", Summary: "Disk full", Status: "DOWN"})
			testkit.Equal(t, word, w.Send("prom", recovery).Effect, routing.EffectResolved)
		}
	}
}

func TestMatcherOnSeverityHoldsForTheWordAndForItsMeaning(t *testing.T) {
	for word, want := range map[string]string{
		"crit": "crit critical", "P2": "P2 error", "warn": "warn warning", "none": "none info", "blocker": "blocker critical", "odd": "odd",
	} {
		w := world.SOC(t)
		w.Do(mapWord("Blocker", "critical"))
		alert := w.Alert(w.Send("prom", commands.Alert{Summary: "Disk", Severity: word}).Alert)
		var matched []string
		for _, value := range []string{word, "critical", "error", "warning", "info"} {
			if projections.NewSelector([]events.Matcher{{Name: "severity", Op: events.MatchEqual, Value: value}}).Matches(alert.Labels, alert.Severity) {
				matched = append(matched, value)
			}
		}
		testkit.Equal(t, word, strings.Join(matched, " "), want)
	}
}

func TestUnknownWordPagesAndIsListedUntilItIsMapped(t *testing.T) {
	w := world.SOC(t)
	w.User("rita", events.RoleResponder)
	sent := commands.Alert{Key: "disk", Summary: "Disk", Severity: "Blocker", Status: "All clear"}
	w.Send("prom", sent)
	w.Expect("ana page", "ben page")
	testkit.Equal(t, "listed", unknownWords(w, "owner"), []string{"status all clear", "severity blocker"})
	testkit.Equal(t, "for someone who may not edit", unknownWords(w, "rita"), nil)
	world.WantRefusal(t, w.Try(w.As("rita"), mapWord("all clear", "resolved")), commands.Forbidden)

	w.Do(mapWord("BLOCKER", "critical"))
	testkit.Equal(t, "after one is mapped", unknownWords(w, "owner"), []string{"status all clear"})
	w.Do(mapWord("all clear", "Resolved"))
	testkit.Equal(t, "the next recovery", w.Send("prom", sent).Effect, routing.EffectResolved)
	sent.Status = ""
	testkit.Equal(t, "the first word is kept", w.Alert(w.Send("prom", sent).Alert).Severity, events.SeverityCritical)
}

func TestSourceCanOverrideASharedWordButNotMustersOwn(t *testing.T) {
	w := world.SOC(t)
	w.Do(mapWord("closed", "triggered"))
	w.Do(mapWord("up", "critical"))
	for _, word := range []string{"closed", "up"} {
		testkit.Equal(t, word, w.Send("prom", commands.Alert{Summary: "The valve is " + word, Status: word}).Effect, routing.EffectOpened)
	}
	owner := w.As("owner")
	world.WantRefusal(t, w.Try(owner, mapWord("Critical", "info")), commands.Invalid, "Muster's own words")
	world.WantRefusal(t, w.Try(owner, mapWord("fine", "ok")), commands.Invalid, "critical", "resolved")
	world.WantRefusal(t, w.Try(owner, mapWord(" ", "info")), commands.Invalid, "has no word")
	twice := world.Changing(w, (*commands.Tx).UpdateSource, "prom", `{"words": {"Fine": "resolved", "fine": "info"}}`)
	world.WantRefusal(t, w.Try(owner, twice), commands.Invalid, "two meanings")
}

func TestUnknownWordsCostABoundedNumberOfEventsAndExpire(t *testing.T) {
	w := world.SOC(t)
	send := func(status string) { w.Send("prom", commands.Alert{Key: "disk", Summary: "Disk", Status: status}) }
	send(strings.Repeat("a sentence ", 5))
	for i := range 100 {
		send(fmt.Sprint(i % 50))
	}
	testkit.Equal(t, "events in a day", len(world.Payloads[events.UnknownWordSeen](w)), projections.KeptUnknownWords)

	w.Wait(5 * 24 * time.Hour)
	send("7")
	send("fine")
	w.Wait(3 * 24 * time.Hour)
	testkit.Equal(t, "those of the last week", unknownWords(w, "owner"), []string{"status fine", "status 7"})
	kept := 0
	for _, e := range w.Events() {
		if _, ok := e.Data.(events.UnknownWordSeen); ok && w.State.Needs(e) {
			kept++
		}
	}
	testkit.Equal(t, "events that retention keeps", kept, projections.KeptUnknownWords)
}

func TestWordsWaitForAnOlderNode(t *testing.T) {
	w := world.SOC(t)
	w.Env.Routing.Cluster = world.OlderNode{}
	w.Send("prom", commands.Alert{Summary: "Disk", Severity: "blocker"})
	w.Expect("ana page", "ben page")
	testkit.Equal(t, "events", world.Payloads[events.UnknownWordSeen](w), nil)
	world.WantRefusal(t, w.Try(w.As("owner"), mapWord("blocker", "critical")), commands.Conflict, "words")
}
