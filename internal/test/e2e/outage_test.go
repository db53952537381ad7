package e2e

import (
	"net/http"
	"strings"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestFallbackIsToldWhenAnIdleNodeLosesNATS(t *testing.T) {
	t.Parallel()
	link := testkit.NewProxy(t, strings.TrimPrefix(testkit.NATS(t, t.TempDir(), -1).ClientURL(), "nats://"))
	p := paged{machine: newMachine(t, "MUSTER_NATS=nats://"+link.Address), receiver: testkit.NewReceiver(t)}
	p.muster = p.serve()
	p.Team("soc", p.receiver, "ana")
	p.Want(http.StatusOK, "PATCH /account", `{"fallback":"team:soc"}`)
	link.SetCut(true)
	page := p.expect(events.MessagePage)
	testkit.Contains(t, page.Summary, "A Muster node cannot write to the log")
	link.SetCut(false)
	testkit.Equal(t, "the resolved alert", p.expect(events.MessageResolved).ID, page.ID)
	p.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	testkit.Equal(t, "the next page", p.expect(events.MessagePage).Summary, "Disk full")
}
