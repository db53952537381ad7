// Package broker gives Muster its NATS: a server of its own inside the process, or someone else's.
package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"strings"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/internal/secrets"
)

const (
	// The same as for an HTTP body.
	largestMessage = 16 << 20
	// Left to itself, JetStream stops at three quarters of the space that was free when it started.
	noStorageLimit = 1 << 55
	// Checking a large store after a crash takes a while.
	startTimeout    = 10 * time.Minute
	clusterReplicas = 3
)

// Broker is Muster's own connection, and the embedded server if there is one.
type Broker struct {
	JetStream jetstream.JetStream
	conn      *nats.Conn
	embedded  *server.Server
	gate      *gate
	logger    *serverLogger
}

// Embed starts a server that stores in dir and syncs every write. It opens its port, a free one if
// that is zero, only on Listen.
func Embed(dir, host string, port int, logger *slog.Logger) (*Broker, error) {
	if port == 0 {
		port = server.RANDOM_PORT
	}
	b := &Broker{gate: newGate(secrets.NewKey(), logger), logger: &serverLogger{Logger: logger.With("component", "nats")}}
	var err error
	b.embedded, err = server.NewServer(&server.Options{
		ServerName: "muster", Host: host, Port: port, DontListen: true, NoSigs: true, MaxPayload: largestMessage,
		JetStream: true, StoreDir: dir, JetStreamMaxStore: noStorageLimit,
		// The default would acknowledge up to two minutes of writes that are not on disk.
		SyncAlways:                 true,
		CustomClientAuthentication: b.gate,
	})
	if err != nil {
		return nil, fmt.Errorf("set up the embedded NATS server: %w", err)
	}
	b.gate.server = b.embedded
	b.embedded.SetLogger(b.logger, false, false)
	b.embedded.Start()
	if err := b.logger.takeFatal(); err != nil || !b.embedded.ReadyForConnections(startTimeout) {
		b.Close()
		return nil, errors.Join(errors.New("the embedded NATS server did not start"), err)
	}
	if err := b.connect("", logger, nats.InProcessServer(b.embedded), nats.Token(b.gate.ownToken)); err != nil {
		b.Close()
		return nil, fmt.Errorf("connect to the embedded NATS server: %w", err)
	}
	return b, nil
}

// Connect uses an existing server or cluster, which must have JetStream.
func Connect(ctx context.Context, urls string, logger *slog.Logger) (*Broker, error) {
	for address := range strings.SplitSeq(urls, ",") {
		if address = strings.TrimSpace(address); !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		// The client would quote a URL that it cannot parse, password and all.
		if _, err := url.Parse(address); err != nil {
			return nil, errors.New("--nats is not a valid URL; write it like nats://user:password@host:4222")
		}
	}
	b := &Broker{}
	if err := b.connect(urls, logger); err != nil {
		return nil, fmt.Errorf("cannot connect to NATS (%w); check --nats, or leave it out to use the embedded server", err)
	}
	if _, err := b.JetStream.AccountInfo(ctx); err != nil {
		b.Close()
		return nil, fmt.Errorf("the NATS server has no JetStream for this user (%w); start it with -js", err)
	}
	return b, nil
}

func (b *Broker) connect(urls string, logger *slog.Logger, options ...nats.Option) (err error) {
	options = append(options,
		nats.Name("muster"), nats.MaxReconnects(-1), nats.ReconnectWait(250*time.Millisecond), nats.IgnoreAuthErrorAbort(),
		// A write that cannot go now must fail now, rather than arrive after its caller was told that it failed.
		nats.ReconnectBufSize(-1),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			logger.Warn("NATS reported an error", "error", err)
		}),
	)
	if b.conn, err = nats.Connect(urls, options...); err != nil {
		return err
	}
	b.JetStream, err = jetstream.New(b.conn)
	return err
}

// Replicas returns how many copies a new stream should have.
func (b *Broker) Replicas() int {
	if b.conn.ConnectedClusterName() != "" {
		return clusterReplicas
	}
	return 1
}

// Connected reports whether the server can be reached.
func (b *Broker) Connected() bool { return b.conn.IsConnected() }

// Listen opens the embedded server's port to those whom admit lets in, and returns its URL.
// It comes last in a start: a client that is refused twice gives up for good.
func (b *Broker) Listen(admit Admit) (string, error) {
	b.gate.open(admit)
	b.embedded.AcceptLoop(make(chan struct{}))
	if err := b.logger.takeFatal(); err != nil {
		return "", err
	}
	return "nats://" + b.embedded.Addr().String(), nil
}

// Recheck disconnects the clients whose grant has changed or ended.
func (b *Broker) Recheck() {
	if b.gate != nil {
		b.gate.recheck()
	}
}

// MayHaveListeners reports whether publishing to the subject can reach anyone.
func (b *Broker) MayHaveListeners(subject string) bool {
	return b.embedded == nil || b.embedded.GlobalAccount().SubscriptionInterest(subject)
}

// Publish sends a message with no guarantee.
func (b *Broker) Publish(subject string, data []byte) error { return b.conn.Publish(subject, data) }

// Close disconnects, and stops the embedded server.
func (b *Broker) Close() {
	if b.conn != nil {
		b.conn.Close()
	}
	if b.embedded != nil {
		b.embedded.Shutdown()
		b.embedded.WaitForShutdown()
	}
}
