package messages_test

import (
	"regexp"
	"slices"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/channels/summary"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/messages"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
)

var signedPart = regexp.MustCompile(`(https://muster\.example/[a-z-]+)/\S+`)

// read returns the text of each message of a type that is due, as a channel without markup has it. Then all that are due are accepted.
func read(w *world.World, kind events.MessageType) (texts []string) {
	composer := messages.Composer{Vault: w.Env.Vault, Links: links.New("https://muster.example", testkit.Must(secrets.NewBox("key")))}
	for _, delivery := range w.Due() {
		if delivery.Message != kind {
			continue
		}
		message, _ := composer.ForDelivery(w.State, delivery)
		s := summary.Of(message)
		withoutOpen := slices.DeleteFunc(s.Links(), func(link summary.Link) bool { return link == s.Open })
		text := summary.Lines(message.Username+message.Team+" < "+s.Title(), s.Body(1000, summary.Runes), summary.PlainLinks(withoutOpen...), s.Why)
		texts = append(texts, signedPart.ReplaceAllString(text, "$1"))
	}
	w.Settle()
	slices.Sort(texts)
	return texts
}

const acknowledge = "\nAcknowledge: https://muster.example/ack\n"

func TestRepeatedPageSaysThatItIsOne(t *testing.T) {
	w := world.Ladder(t, `"steps":[{"targets":["user:ana"],"wait":"5m"}],"repeat":1`)
	w.Do(w.ChangingContact("ana", 0, `{"repeat_every":"4m"}`))
	w.Send("prom", commands.Alert{Summary: "Disk full", Severity: "critical"})
	const rest = ": Disk full" + acknowledge + "You got this because it was sent to you."
	testkit.Equal(t, "the first page", read(w, events.MessagePage), []string{"ana < CRITICAL" + rest})
	w.Wait(4 * time.Minute)
	testkit.Equal(t, "the contact's repeat", read(w, events.MessagePage), []string{"ana < CRITICAL (repeat)" + rest})
	w.Wait(time.Minute)
	testkit.Equal(t, "the policy's second round", read(w, events.MessagePage), []string{"ana < CRITICAL (repeat)" + rest})
}

func TestPageSaysThatItsSenderHasResolvedTheAlert(t *testing.T) {
	w := world.Ladder(t, world.ThreeSteps)
	w.SourceFrom("prom", `{"keep_open_for":"1h"}`)
	w.Send("prom", commands.Alert{Key: "k", Summary: "Disk full"})
	w.Settle()
	w.Send("prom", commands.Alert{Key: "k", State: "resolved"})
	w.Wait(5 * time.Minute)
	testkit.Equal(t, "the next step's page", read(w, events.MessagePage), []string{
		"ben < ERROR: Disk full" + acknowledge + "Its sender has resolved it, but it may fire again. You got this because it was sent to you.",
	})
}

func TestBreachNamesTheClockTheDeadlineAndWhoWasPaged(t *testing.T) {
	w := world.SOC(t)
	w.People("nora")
	w.Do(world.Changing(w, (*commands.Tx).UpdateUser, "nora", `{"time_zone":"Asia/Kolkata"}`))
	w.Do(world.Creating(w, (*commands.Tx).CreateSLA, `{"slug":"gold","acknowledge_within":"15m","escalate_to":["user:nora"]}`))
	w.SourceFrom("prom", `{"sla":"gold"}`)
	w.Send("prom", commands.Alert{Summary: "Disk full"})
	w.Settle()
	w.Wait(15 * time.Minute)
	testkit.Equal(t, "the breach", read(w, events.MessageSLABreach), []string{
		"nora < SLA BREACH: Disk full" + acknowledge + "The time to acknowledge ran out Mon 08:45 IST. Paged so far: ana, ben. You got this because it was sent to you.",
	})
}

func TestCopyAndShadowsPageSayWhatTheyAre(t *testing.T) {
	w := world.SOC(t)
	w.Channel("soc")
	w.Schedule(`{"slug":"primary","layers":[{"users":["ana"]},{"users":["ben"],"mode":"shadow"}]}`)
	w.SourceFrom("prom", `{"targets":["schedule:primary"],"notify":["soc"]}`)
	w.Send("prom", commands.Alert{Summary: "Disk full"})
	testkit.Equal(t, "the copy", read(w.Fork(t), events.MessageCopy), []string{"soc < ERROR (copy): Disk full\nThis channel got this because team soc gets a copy, which is not a page."})
	testkit.Equal(t, "the pages", read(w, events.MessagePage), []string{
		"ana < ERROR: Disk full" + acknowledge + "You got this because you are on call for primary.",
		"ben < ERROR: Disk full" + acknowledge + "You got this because you are a shadow on primary.",
	})
}

func TestReminderAndHandOver(t *testing.T) {
	w := world.SOC(t)
	w.Channel("soc")
	w.Do(world.Changing(w, (*commands.Tx).UpdateUser, "ben", `{"shift_reminders":["1h"],"time_zone":"America/New_York"}`))
	w.Schedule(`{"slug":"primary","time_zone":"Europe/Berlin","notify":["soc"],"layers":[{"users":["ana","ben"],"start":"2027-02-22T09:00"}]}`)
	w.Settle()
	w.Wait(4 * time.Hour)
	testkit.Equal(t, "the reminder", read(w, events.MessageShiftReminder), []string{
		"ben < SHIFT REMINDER: You will be on call for primary from Mon 1 Mar 03:00 EST until Mon 8 Mar 03:00 EST\nYou got this because your profile asks for reminders.",
	})
	w.Wait(time.Hour)
	testkit.Equal(t, "the hand-over", read(w, events.MessageHandOver), []string{"soc < HAND OVER: On call for primary: ben\n" +
		"ben is on call for primary until Mon 8 Mar 09:00 CET.\nHand-over report: https://muster.example/schedules\nThis channel got this because team soc is told of hand-offs."})
}

func TestCoverIsAskedForAndConfirmed(t *testing.T) {
	w := world.SOC(t)
	w.Schedule(`{"slug":"primary","layers":[{"users":["ana","ben"],"start":"2027-03-01","rotate":"1d"}]}`)
	w.Settle()
	absence := w.Away("ana", `{"start":"2027-03-03","end":"2027-03-07","ask_for_cover":true}`)
	testkit.Equal(t, "the request", read(w, events.MessageCoverRequested), []string{
		"ben < COVER REQUESTED: ana asks for cover from Wed 3 Mar 00:00 UTC until Sun 7 Mar 00:00 UTC\n" +
			"- primary from Wed 3 Mar 00:00 UTC until Thu 4 Mar 00:00 UTC\n- primary from Fri 5 Mar 00:00 UTC until Sat 6 Mar 00:00 UTC\n" +
			"Take it: https://muster.example/take-cover\nYou got this because you could cover.",
	})
	w.Do(func(tx *commands.Tx) error {
		return world.Err(tx.UpdateAbsence("ana", absence.ID, world.FromJSON[commands.AbsenceFields](w, `{"cover":"ben"}`)))
	})
	const period = " on every schedule from Wed 3 Mar 00:00 UTC until Sun 7 Mar 00:00 UTC\nYou got this because your shifts have changed."
	testkit.Equal(t, "the confirmations", read(w, events.MessageCoverArranged), []string{
		"ana < COVER ARRANGED: ben takes your shifts" + period, "ben < COVER ARRANGED: You take the shifts of ana" + period,
	})
}
