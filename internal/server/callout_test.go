package server_test

import (
	"errors"
	"fmt"
	"net/http"
	"testing"
	"time"

	natsserver "github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/ops/broker"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

// shippedNATS starts three servers from the configuration in deploy.
func shippedNATS(t *testing.T) (servers []*natsserver.Server, configure func(*server.Config)) {
	t.Helper()
	seed, issuer, err := broker.NewIssuerKey()
	testkit.Check(t, err)
	t.Setenv("MUSTER_NATS_ISSUER", issuer)
	t.Setenv("MUSTER_NATS_PASSWORD", "nodes")
	t.Setenv("NATS_ROUTE_PASSWORD", "routes")
	routes := []string{testkit.FreeAddress(t), testkit.FreeAddress(t), testkit.FreeAddress(t)}
	for i, route := range routes {
		t.Setenv(fmt.Sprint("NATS_ROUTE_", i+1), "nats://route:routes@"+route)
	}
	for i, route := range routes {
		t.Setenv("NATS_NAME", fmt.Sprint("nats-", i))
		t.Setenv("NATS_LISTEN", testkit.FreeAddress(t))
		t.Setenv("NATS_CLUSTER_LISTEN", route)
		t.Setenv("NATS_STORE", `"`+t.TempDir()+`"`)
		options, err := natsserver.ProcessConfigFile("../../deploy/nats/nats.conf")
		testkit.Check(t, err)
		testkit.Equal(t, "syncs each write", options.SyncAlways, true)
		options.NoSigs = true
		s := testkit.Must(natsserver.NewServer(options))
		s.Start()
		t.Cleanup(func() {
			s.Shutdown()
			s.WaitForShutdown()
		})
		testkit.Equal(t, "ready", s.ReadyForConnections(testkit.Patience), true)
		servers = append(servers, s)
	}
	shared, key := inCluster(t, "nats://muster:nodes@"+servers[0].Addr().String()), keyFile(t, string(seed))
	return servers, func(c *server.Config) {
		shared(c)
		c.NATSAuthKeyFile = key
	}
}

func TestShippedNATSClusterAdmitsProducersToTheirOwnSubjectOnly(t *testing.T) {
	servers, configure := shippedNATS(t)
	f := start(t, configure)
	start(t, configure)
	url, key := servers[1].ClientURL(), f.soc()
	f.Source(`{"slug":"other","targets":["user:ana"]}`)
	for _, token := range []string{"", "wrong", f.User("zoe", events.RoleUser).Token} {
		if _, err := nats.Connect(url, nats.Token(token), nats.Timeout(time.Minute)); !errors.Is(err, nats.ErrAuthorization) {
			t.Errorf("the token %q gave %v", token, err)
		}
	}
	errs := make(chan error, 16)
	conn := testkit.ConnectNATS(t, url, key, nats.CustomInboxPrefix("_INBOX."+promSubject),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { errs <- err }))
	for _, subject := range []string{"muster.alerts.default.other", "muster.log.default", "muster.nodes.nudge", "$JS.API.STREAM.DELETE.MUSTER_LOG"} {
		testkit.Check(t, conn.Publish(subject, []byte(`{"summary":"Forged"}`)))
		testkit.Contains(t, testkit.Receive(t, errs, "a refusal").Error(), "Permissions Violation", subject)
	}
	for _, subject := range []string{">", "_INBOX.>", "muster.alerts.>"} {
		testkit.Must(conn.SubscribeSync(subject))
		testkit.Contains(t, testkit.Receive(t, errs, "a refusal").Error(), "Permissions Violation", subject)
	}
	triggered := testkit.Feed(t, servers[0].ClientURL(), ownerToken, "alert.triggered")
	for _, reply := range []string{"muster.log.default", "muster.alerts.default.other", "muster.feed.default.alert.triggered"} {
		testkit.Check(t, conn.PublishRequest(promSubject, reply, []byte(`{"summary":"Disk full"}`)))
	}
	for _, summary := range []string{"Next", "Last"} {
		testkit.Contains(t, string(testkit.Must(conn.Request(promSubject, []byte(`{"summary":"`+summary+`"}`), testkit.Patience)).Data), `"seq"`)
	}
	f.receiver.Expect(t, "ana page Disk full", "ben page Disk full", "ana page Next", "ben page Next", "ana page Last", "ben page Last")
	testkit.Contains(t, string(testkit.Receive(t, triggered, "the feed").Data), "Disk full")
	testkit.Equal(t, "what reached the other source", len(testkit.List[views.Event](f.API, "/events?type=intake.rejected")), 0)
	testkit.Contains(t, f.Want(http.StatusOK, "GET /"+server.VerifyPath, "").Body, `"problems":null`)
}
