package cluster

import (
	"context"
	"net/http"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/notifier"
)

const account events.AccountSlug = "default"

// fixture is a NATS server on loopback.
type fixture struct {
	t   *testing.T
	url string
	// world has the account that createAccount wrote to the log.
	world *world.World
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	return &fixture{t: t, url: testkit.NATS(t, t.TempDir(), -1).ClientURL()}
}

func (f *fixture) connect() jetstream.JetStream {
	conn := testkit.Must(nats.Connect(f.url))
	f.t.Cleanup(conn.Close)
	return testkit.Must(jetstream.New(conn))
}

// registry opens the registry on a connection of its own, as a node would.
func (f *fixture) registry() *registry {
	return testkit.Must(openRegistry(f.t.Context(), f.connect(), 1))
}

func (f *fixture) createAccount() {
	f.world = world.New(f.t, func(w *world.World) { w.Now = time.Now() })
	log := testkit.Must(eventlog.Open(f.t.Context(), f.connect(), 1))
	testkit.Must(log.Append(f.t.Context(), account, eventlog.Head{}, f.world.Events()))
}

// join starts a node that responds with its name to every request that it serves itself.
func (f *fixture) join(name string, keys ...string) (*Node, error) {
	js := f.connect()
	log := testkit.Must(eventlog.Open(f.t.Context(), js, 1))
	sender := notifier.New(nil, testkit.Quiet())
	e := engine.New(engine.Options{
		Log: log, Notifier: sender, Env: f.world.Env, Links: links.New("", testkit.Must(secrets.NewBox("key"))), Logger: testkit.Quiet(),
	})
	handler := http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte(name)) })
	ctx, cancel := context.WithTimeout(f.t.Context(), testkit.Patience)
	defer cancel()
	node, err := Join(ctx, Options{
		JetStream: js, Replicas: 1, Log: log, Engine: e, Keys: keys, Formats: &Formats{}, Handler: handler, Logger: testkit.Quiet(),
	})
	f.t.Cleanup(func() {
		sender.Close(f.t.Context())
		e.Close()
		if node != nil {
			node.Close()
		}
	})
	return node, err
}

// await blocks until a condition holds, and checks it whenever the node's view of the cluster changes.
func await(t *testing.T, node *Node, what string, condition func() bool) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), testkit.Patience)
	defer cancel()
	if node.waitUntil(ctx, func() (bool, error) { return condition(), nil }) != nil {
		t.Fatalf("gave up waiting until %s", what)
	}
}

func leads(node *Node) bool { return node.options.Engine.Account(account) != nil }
