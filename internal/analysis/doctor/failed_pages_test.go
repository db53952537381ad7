package doctor_test

import (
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

var (
	refused = routing.Result{Failure: events.ReasonRejected, Detail: "HTTP 404 from the receiver", Final: true}
	down    = routing.Result{Failure: events.ReasonUnavailable}
)

func page(w *world.World, summary string) { w.Send("payments", commands.Alert{Summary: summary}) }

func failedPages(w *world.World, reader string) (lines []string) {
	for _, line := range examine(w, reader) {
		if strings.Contains(line, " failed_page ") {
			lines = append(lines, line)
		}
	}
	return lines
}

func TestAFailedPageIsFoundUntilAMessageArrives(t *testing.T) {
	w := healthy(t)
	w.Schedule(`{"slug":"primary","layers":[{"users":["dana","ana"],"rotate":"2d"}]}`)
	w.Settle()
	page(w, "first")
	w.Attempt(refused, "ana page")
	w.Settle()
	testkit.Equal(t, "findings", failedPages(w, "dana"), []string{
		"error failed_page | a page to ana by webhook failed on Mon 1 Mar 03:00:00 UTC (rejected), and nothing has arrived there since | " +
			"the next page is likely not to reach ana, who has no other contact that works, and is on call for primary from Wed 3 Mar 03:00 UTC | " +
			"fix the receiver or the address, then: muster contact test ana ID",
	})
	testkit.Equal(t, "the state after a replay", world.Saved(new(projections.State).With(w.Commits...)), world.Saved(w.State))

	page(w, "second")
	w.Expect("ana page")
	testkit.Equal(t, "once a page has arrived", failedPages(w, "dana"), nil)
}

func TestAPageThatKeepsFailingIsFoundBeforeItGivesUp(t *testing.T) {
	w := healthy(t)
	page(w, "first")
	for attempt := 1; attempt <= 5; attempt++ {
		w.Attempt(down, "ana page")
		testkit.Equal(t, "found", len(failedPages(w, "dana")) == 1, attempt >= 3)
		w.Wait(2 * time.Minute)
	}
	testkit.Equal(t, "events", len(world.Payloads[events.ContactFailed](w)), 1)
}

func TestAFailedPageEndsWithItsAddressAndIsHiddenWithItsUser(t *testing.T) {
	w := healthy(t)
	page(w, "first")
	contact := w.Due()[0].Contact
	w.Attempt(refused, "ana page")
	w.Do(world.Changing(w, (*commands.Tx).UpdateTeam, "soc", `{"visibility":"private"}`))
	testkit.Equal(t, "for an outsider and the owner", []int{len(failedPages(w, "dana")), len(failedPages(w, "owner"))}, []int{0, 1})

	moved := world.FromJSON[commands.ContactChanges](w, `{"address":"https://example.org/new"}`)
	w.Do(func(tx *commands.Tx) error {
		return world.Err2(tx.UpdateContact(commands.HolderRef{User: "ana"}, contact, moved))
	})
	testkit.Equal(t, "with a new address", failedPages(w, "owner"), nil)
}
