package commands_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

func trySilence(w *world.World, body string) error {
	return w.Try(w.As("ana"), func(tx *commands.Tx) error {
		return world.Err(tx.CreateSilence(world.FromJSON[commands.SilenceFields](w, body)))
	})
}

func TestSilenceThatCannotMatchIsRefusedWithTheCause(t *testing.T) {
	w := world.SOC(t)
	for body, want := range map[string]string{
		`{"matchers":["instance=a","instance=b"]}`: `matchers: can match no alert, since no value of "instance" passes them all`,
		`{"matchers":["summary=Disk"]}`:            "matchers: can match no open alert, since summary is an alert's text",
		`{"matchers":["a=b"],"duration":"0m"}`:     "duration: must make the silence end in the future",
	} {
		t.Run(body, func(t *testing.T) {
			err := trySilence(w, body)
			testkit.Contains(t, fmt.Sprint(err), want)
		})
	}
	w.Send("prom", commands.Alert{Summary: "x", Labels: map[string]string{"summary": "Disk"}})
	err := trySilence(w, `{"matchers":["summary=Disk"]}`)
	testkit.Check(t, err)
}

func TestSilenceThatStartsInThePastEndsWhenItWasAskedTo(t *testing.T) {
	w := world.SOC(t)
	from := `{"matchers":["a=b"],"starts_at":"` + w.Now.Add(-45*time.Minute).Format(time.RFC3339) + `"`
	for _, rest := range []string{`,"duration":"1h"}`, `}`} {
		t.Run(rest, func(t *testing.T) {
			err := trySilence(w, from+rest)
			testkit.Check(t, err)
		})
	}
	for _, created := range world.Payloads[events.SilenceCreated](w) {
		testkit.Equal(t, "what is left of it", created.EndsAt.Sub(w.Now), 15*time.Minute)
	}
	err := trySilence(w, from+`,"duration":"30m"}`)
	testkit.Contains(t, fmt.Sprint(err), "duration: must make the silence end in the future")
}

func TestEndedSilenceReleasesItsAlertsAndStaysListed(t *testing.T) {
	w := world.SOC(t)
	for _, body := range []string{`{"matchers":["a=b"]}`, `{"matchers":["a=b"],"starts_at":"2099-01-01T00:00Z"}`} {
		t.Run(body, func(t *testing.T) {
			err := trySilence(w, body)
			testkit.Check(t, err)
		})
	}
	w.Send("prom", commands.Alert{Summary: "x", Labels: map[string]string{"a": "b"}})
	w.Expect()
	w.Wait(time.Minute)
	for _, id := range w.State.Silences.Keys() {
		for range 2 {
			w.Do(func(tx *commands.Tx) error { return world.Err(tx.EndSilence(id)) })
		}
		ended := w.State.Silences.Get(id)
		testkit.Equal(t, "its state", ended.State, projections.SilenceEnded)
		testkit.Equal(t, "it ends now, and starts no later", ended.EndsAt.Equal(w.Now) && !ended.StartsAt.After(w.Now), true)
	}
	w.Expect("ana page", "ben page")
}

func TestTakingAnAlertEndsItsSnoozeAndNotItsSourcesTimeout(t *testing.T) {
	for timeout, pagesAfter := range map[string]time.Duration{"": 0, "4h": 4 * time.Hour} {
		t.Run("timeout "+timeout, func(t *testing.T) {
			w := world.SOC(t)
			w.SourceFrom("prom", `{"acknowledge_timeout":"`+timeout+`"}`)
			id := w.Fire("k")
			w.Do(func(tx *commands.Tx) error { return world.Err(tx.Snooze(w.Alert(id), commands.Snoozing{})) })
			testkit.Check(t, w.Try(w.As("ana"), func(tx *commands.Tx) error { return world.Err(tx.Take(w.Alert(id))) }))
			testkit.Equal(t, "it pages again after", max(w.Alert(id).AcknowledgedUntil.Sub(w.Now), 0), pagesAfter)
			w.Live(2 * time.Hour)
			testkit.Equal(t, "after the snooze would have ended", w.Alert(id).State, events.StateAcknowledged)
		})
	}
}
