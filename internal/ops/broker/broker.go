// Package broker connects Muster to NATS: either a server embedded in the process, or an external server.
package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// maxMessageBytes is the limit for an HTTP body, plus room for the headers that are added when a message is stored.
	maxMessageBytes = 16<<20 + 4<<10
	// By default, JetStream stops at three quarters of the space that was free when it started.
	noStorageLimit = 1 << 55
	// Checking a large store after a crash takes a while.
	startTimeout    = 10 * time.Minute
	clusterReplicas = 3
	// Before 2.10, a stream's metadata is silently dropped. 2.10.19 accepts guarded writes that it should refuse.
	oldestServer = "2.10.20"

	stepTimeout       = 3 * time.Second
	startupRetryLimit = time.Minute
	// A cluster that is still forming has no leader, and then too few servers for three replicas.
	errCodeUnavailable jetstream.ErrorCode = 10008
	errCodeNoPeers     jetstream.ErrorCode = 10005
)

// Broker is Muster's own connection, and the embedded server if there is one.
type Broker struct {
	JetStream jetstream.JetStream
	conn      *nats.Conn
	embedded  *embedded
}

// Connect uses an existing server or cluster, which must have JetStream.
func Connect(ctx context.Context, to External, logger *slog.Logger) (*Broker, error) {
	for address := range strings.SplitSeq(to.URLs, ",") {
		address = strings.TrimSpace(address)
		if !strings.Contains(address, "://") {
			address = "nats://" + address
		}
		// The client would quote a URL that it cannot parse, password and all.
		if _, err := url.Parse(address); err != nil {
			return nil, errors.New("--nats is not a valid URL; write it like nats://user:password@host:4222")
		}
	}
	b := &Broker{}
	if err := b.connect(to.URLs, logger, to.options()...); err != nil {
		return nil, fmt.Errorf("cannot connect to NATS (%w); check --nats, or leave it out to use the embedded server", err)
	}
	if version := b.conn.ConnectedServerVersion(); tooOld(version) {
		b.Close()
		return nil, fmt.Errorf("the NATS server is version %s, and Muster needs %s or later; upgrade it, or leave --nats out", version, oldestServer)
	}
	if _, err := RetryStartup(ctx, b.JetStream.AccountInfo); err != nil {
		b.Close()
		return nil, fmt.Errorf("the NATS server has no JetStream for this user (%w); start it with -js", err)
	}
	return b, nil
}

// tooOld reports false for a version that it cannot parse.
func tooOld(version string) bool {
	parse := func(text string) []int {
		parts := make([]int, 3)
		if _, err := fmt.Sscanf(text, "%d.%d.%d", &parts[0], &parts[1], &parts[2]); err != nil {
			return nil
		}
		return parts
	}
	found := parse(version)
	return found != nil && slices.Compare(found, parse(oldestServer)) < 0
}

func (b *Broker) connect(urls string, logger *slog.Logger, options ...nats.Option) (err error) {
	options = append(options,
		nats.Name("muster"), nats.MaxReconnects(-1), nats.ReconnectWait(250*time.Millisecond), nats.IgnoreAuthErrorAbort(),
		// Do not buffer writes while disconnected, or a write could arrive after its caller was told that it failed.
		nats.ReconnectBufSize(-1),
		nats.DisconnectErrHandler(func(_ *nats.Conn, err error) {
			if err != nil {
				logger.Warn("the link to NATS is down", "error", err)
			}
		}),
		nats.ReconnectHandler(func(*nats.Conn) { logger.Info("the link to NATS is back") }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
			logger.Warn("NATS reported an error", "error", err)
		}),
	)
	b.conn, err = nats.Connect(urls, options...)
	if err != nil {
		return err
	}
	js, err := jetstream.New(b.conn)
	b.JetStream = replicaFallback{js}
	return err
}

// Replicas returns how many copies a new stream should ask for. A stream falls back to one copy if the server is not clustered.
func (b *Broker) Replicas() int {
	if b.conn.ConnectedClusterName() != "" {
		return clusterReplicas
	}
	return 1
}

// Connected reports whether the server can be reached.
func (b *Broker) Connected() bool { return b.conn.IsConnected() }

// Recheck disconnects the clients whose grant has changed or ended.
func (b *Broker) Recheck() {
	if b.embedded != nil {
		b.embedded.gate.Load().recheck()
	}
}

// MayHaveListeners reports whether publishing to the subject can reach anyone.
func (b *Broker) MayHaveListeners(subject string) bool {
	return b.embedded == nil || b.embedded.server().GlobalAccount().SubscriptionInterest(subject)
}

// Publish sends a message with no guarantee.
func (b *Broker) Publish(subject string, data []byte) error { return b.conn.Publish(subject, data) }

// Close disconnects, and stops the embedded server.
func (b *Broker) Close() {
	if b.conn != nil {
		b.conn.Close()
	}
	if b.embedded != nil {
		shutDown(b.embedded.server())
	}
}

// RetryStartup retries a startup step while JetStream is unavailable, as when it elects a leader or another node is creating the same stream.
func RetryStartup[T any](ctx context.Context, step func(context.Context) (T, error)) (T, error) {
	began := time.Now()
	for {
		attempt, cancel := context.WithTimeout(ctx, stepTimeout)
		result, err := step(attempt)
		api, _ := errors.AsType[*jetstream.APIError](err)
		transient := errors.Is(err, context.DeadlineExceeded) || errors.Is(err, nats.ErrNoResponders) ||
			api != nil && (api.ErrorCode == errCodeUnavailable || api.ErrorCode == errCodeNoPeers)
		if !transient || ctx.Err() != nil || time.Since(began) > startupRetryLimit {
			cancel()
			return result, err
		}
		<-attempt.Done()
		cancel()
	}
}
