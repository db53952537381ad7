package intake

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
)

const (
	streamName    = "MUSTER_INTAKE"
	subjectPrefix = "muster.alerts."
	epochKey      = "muster.epoch"

	// Past this backlog, a publish is answered with an error.
	mostWaiting = 1_000_000
	// The stream's own deduplication spans all sources, so one producer's message ID would silence
	// another's. It gets the shortest window there is, and the command deduplicates for each source.
	duplicateWindow = 100 * time.Millisecond

	batchMessages = 512
	batchBytes    = 4 << 20
	purgeEvery    = 2 * time.Second
	retryPause    = 250 * time.Millisecond
	heartbeat     = 5 * time.Second
	// A consumer on a server of its own process cannot be lost, so that one is checked on less often.
	remoteHeartbeat = time.Second
)

var errAccountsMoved = errors.New("this node leads other accounts now")

// Subject returns where a source's producers publish.
func Subject(account events.AccountSlug, source string) string {
	return subjectPrefix + string(account) + "." + source
}

// Stream takes in what producers have published to NATS.
//
// It reads in order from the start and acknowledges nothing. Each account commits the position that
// it has reached together with the effects, which is what makes a message count once; what lies
// before that is purged at leisure. Every node reads all of it, and passes over the others' accounts.
type Stream struct {
	JetStream jetstream.JetStream
	Replicas  int
	// Remote is set unless the server is embedded.
	Remote  bool
	Log     *eventlog.Log
	Engine  *engine.Engine
	Counter Counter
	Logger  *slog.Logger
}

// Ensure creates the stream if there is none.
func (s Stream) Ensure(ctx context.Context) (jetstream.Stream, error) {
	stream, err := s.JetStream.Stream(ctx, streamName)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		stream, err = s.JetStream.CreateStream(ctx, jetstream.StreamConfig{
			Name: streamName, Description: "Alerts that Muster has yet to process",
			Subjects: []string{subjectPrefix + "*.*"}, Storage: jetstream.FileStorage, Replicas: s.Replicas,
			MaxMsgs: mostWaiting, Discard: jetstream.DiscardNew, Duplicates: duplicateWindow,
			Metadata: map[string]string{epochKey: rand.Text()},
		})
	}
	if errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		// Another node has just created it, with an epoch of its own.
		stream, err = s.JetStream.Stream(ctx, streamName)
	}
	if err != nil {
		return nil, fmt.Errorf("open stream %s: %w", streamName, err)
	}
	return stream, nil
}

// Run processes messages until the context ends.
func (s Stream) Run(ctx context.Context) {
	for reported := ""; ; {
		err := s.consume(ctx)
		if ctx.Err() != nil {
			return
		}
		if errors.Is(err, errAccountsMoved) {
			continue
		}
		if err.Error() != reported {
			reported = err.Error()
			s.Logger.Warn("intake over NATS is interrupted; stored messages will be processed later", "error", err)
		}
		select {
		case <-time.After(retryPause):
		case <-ctx.Done():
		}
	}
}

// consume starts again whenever this node comes to lead another account, since it has passed over its messages.
func (s Stream) consume(ctx context.Context) error {
	select {
	case <-s.Engine.Adopted():
	default:
	}
	r := &reader{Stream: s, led: map[events.AccountSlug]*engine.Account{}, elsewhere: map[events.AccountSlug]bool{}, done: map[events.AccountSlug]bool{}}
	for _, account := range s.Engine.Accounts() {
		r.led[account.Slug()] = account
	}
	reading, cancel := context.WithCancelCause(ctx)
	watched := make(chan struct{})
	go func() {
		defer close(watched)
		select {
		case <-s.Engine.Adopted():
			cancel(errAccountsMoved)
		case <-reading.Done():
		}
	}()
	err := r.run(ctx, reading)
	cancel(err)
	<-watched
	return context.Cause(reading)
}

// take narrows a fault inside Muster down to one message and rejects that, so it cannot block those behind it.
func (s Stream) take(ctx context.Context, caller engine.Caller, messages []commands.Published) error {
	var receipts []commands.Receipt
	err := caller.Do(ctx, func(tx *commands.Tx) (err error) {
		receipts, err = tx.TakePublished(messages)
		return err
	})
	switch {
	case err == nil:
		s.Counter.Received(DoorNATS, receipts)
		return nil
	case commands.Refusal(err).Kind == commands.Unavailable:
		return err
	case len(messages) > 1:
		half := len(messages) / 2
		if err := s.take(ctx, caller, messages[:half]); err != nil {
			return err
		}
		return s.take(ctx, caller, messages[half:])
	case messages[0].Err == nil:
		messages[0].Err = err
		return s.take(ctx, caller, messages)
	}
	return err
}
