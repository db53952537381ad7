package web

import (
	"cmp"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/transport/web/ui"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

func testContact(v pageRequest) (outcome, error) {
	test, err := v.caller.SendTest(v.ctx(), v.contactHolder(), v.contactID())
	switch {
	case err != nil:
		return outcome{}, err
	case test.Reason != "":
		return outcome{}, commands.Refuse(commands.Conflict, "the test message failed: %s", cmp.Or(test.Detail, ui.Words(test.Reason)))
	case test.Arrival == events.ArrivalConfirmed:
		return outcome{flash: "The test message arrived."}, nil
	case test.Arrival != "":
		return outcome{flash: "The test message is on its way. The contact's last test will say whether it arrived."}, nil
	}
	return outcome{flash: "The test message was delivered."}, nil
}

func lastTest(t views.ContactTest) ui.Node {
	status := ui.Status(t.State)
	switch t.Arrival {
	case events.ArrivalPending:
		status = ui.Badge(ui.Plain, "On its way")
	case events.ArrivalConfirmed:
		status = ui.Badge(ui.ToneOf(t.State), "Arrived")
	case events.ArrivalUnconfirmed:
		status = ui.Badge(ui.Plain, "Not confirmed")
	}
	return ui.Lines(ui.Inline(status, ui.Ago(t.At)), ui.If(t.Detail != "", ui.Muted(ui.Capital(t.Detail))))
}

// awaitsTest reports whether a page that lists a party's contacts should update itself.
func (v pageRequest) awaitsTest(party events.Party) bool {
	return slices.ContainsFunc(v.State.Contacts.Get(party), func(c projections.Contact) bool { return c.Test.Arrival == events.ArrivalPending })
}
