package e2e

import (
	"net/url"
	"testing"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestSingleNATSServerWithLeafRemotesCarriesTheLog(t *testing.T) {
	t.Parallel()
	// The hub is the test's own, and never answers.
	hub := &url.URL{Scheme: "nats", Host: testkit.Listen(t).Addr().String()}
	leaf := testkit.NATS(t, t.TempDir(), -1, func(o *server.Options) {
		o.ServerName, o.LeafNode.Remotes = "edge", []*server.RemoteLeafOpts{{URLs: []*url.URL{hub}}}
	})
	testkit.Equal(t, "the cluster that it reports", testkit.ConnectNATS(t, leaf.ClientURL(), "").ConnectedClusterName(), "edge")
	p := paged{machine: newMachine(t, "MUSTER_NATS="+leaf.ClientURL()), receiver: testkit.NewReceiver(t)}
	p.muster = p.serve()
	p.Team("soc", p.receiver, "ana")
	p.Send(`{"summary":"Disk full","targets":["team:soc"]}`)
	p.expect(events.MessagePage)
}
