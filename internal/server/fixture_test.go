package server_test

import (
	"log/slog"
	"net/http"
	"net/netip"
	"regexp"
	"testing"

	"go.uber.org/goleak"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/server"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/views"
)

const (
	ownerToken    = "the-owners-token-for-tests"
	operatorToken = "the-operators-token-for-tests"
)

// A server that has been closed must leave nothing running. The exception is in the tests' own NATS servers, which wait on after a stream is deleted.
func TestMain(m *testing.M) {
	goleak.VerifyTestMain(m, goleak.IgnoreAnyFunction("github.com/nats-io/nats-server/v2/server.(*stream).trySetupSourceConsumer.func3"))
}

// fixture is a real server in this process, called as its owner.
type fixture struct {
	testkit.API
	t        testing.TB
	config   server.Config
	server   *server.Server
	receiver *testkit.Receiver
	logs     *testkit.Output
}

func start(t testing.TB, configure ...func(*server.Config)) *fixture {
	t.Helper()
	f := &fixture{t: t, receiver: testkit.NewReceiver(t), logs: &testkit.Output{}}
	f.config = server.Config{
		Storage: server.Storage{DataDir: t.TempDir()}, Listen: "127.0.0.1:0", NATSListen: "127.0.0.1:0",
		WebhookNets: []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}, OwnerToken: ownerToken, OperatorToken: operatorToken,
		Logger: slog.New(slog.NewTextHandler(f.logs, &slog.HandlerOptions{Level: slog.LevelDebug})),
	}
	for _, change := range configure {
		change(&f.config)
	}
	f.open()
	t.Cleanup(f.close)
	return f
}

func (f *fixture) open() {
	f.t.Helper()
	running, err := server.Start(f.t.Context(), f.config)
	testkit.Check(f.t, err)
	f.server, f.API = running, testkit.API{TB: f.t, URL: running.URL, Token: ownerToken}
}

func (f *fixture) close() {
	// A connection that was opened and never used would keep the server draining.
	http.DefaultClient.CloseIdleConnections()
	f.server.Close()
}

// soc sets up #soc with ana and ben, and returns the key of a source that pages it.
func (f *fixture) soc() string {
	f.t.Helper()
	f.Team("soc", f.receiver, "ana", "ben")
	return f.Source(`{"slug":"prom","targets":["team:soc"]}`)
}

func (f *fixture) feed(typ events.Type) <-chan views.Event {
	f.t.Helper()
	return testkit.Feed(f.t, f.server.NATSURL, ownerToken, typ)
}

func (f *fixture) eventCount() int {
	f.t.Helper()
	return len(testkit.List[views.Event](f.API, "/events?limit=1000"))
}

// metric returns the value of one series, written as /metrics writes it.
func (f *fixture) metric(series string) string {
	f.t.Helper()
	text := f.Want(http.StatusOK, "GET //metrics", "").Body
	match := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(series) + ` (.*)$`).FindStringSubmatch(text)
	if match == nil {
		f.t.Fatalf("there is no series %s in:\n%s", series, text)
	}
	return match[1]
}
