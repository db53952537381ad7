package intake

import (
	"context"
	"errors"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
)

const retryPause = 250 * time.Millisecond

var errRestartPass = errors.New("this node leads other accounts now, or the cluster's upgrade has ended")

// Witness records, outside the stream, which messages the stream must hold.
type Witness interface {
	IntakeStored(subject string, seq uint64)
	IntakePurging(through map[string]uint64) error
}

// StreamOptions configure a Stream.
type StreamOptions struct {
	JetStream jetstream.JetStream
	Replicas  int
	// Remote is set unless the server is embedded. Producers then publish straight into the stream.
	Remote bool
	// Witness is used only with the embedded server.
	Witness Witness
	Log     *eventlog.Log
	Engine  *engine.Engine
	Env     commands.Env
	Counter Counter
	Logger  *slog.Logger
}

// Stream processes the messages that producers have published to NATS.
//
// It reads from the start and acknowledges nothing. Each account commits its position together with the
// messages' effects, so a message counts exactly once. Messages before that position are purged later. Every
// node reads the whole stream, and skips the accounts that other nodes lead.
type Stream struct {
	StreamOptions
	backlog  backlog
	attempts attempts
	warnOnce sync.Once
	// lastRead is kept from one pass through the stream to the next.
	lastRead atomic.Pointer[readMark]
	// largeSlots is a semaphore for the large messages that are being decoded or committed.
	largeSlots chan struct{}
}

// NewStream returns a stream that does nothing until Run.
func NewStream(options StreamOptions) *Stream {
	s := &Stream{StreamOptions: options, largeSlots: make(chan struct{}, maxLargeDecoded)}
	s.backlog.reset()
	s.lastRead.Store(new(readMark))
	return s
}

// Backlog returns what is waiting to be processed.
func (s *Stream) Backlog() Backlog { return s.backlog.total() }

// Run processes messages until the context ends.
func (s *Stream) Run(ctx context.Context) {
	var reported string
	for {
		err := s.consume(ctx)
		if ctx.Err() != nil {
			return
		}
		if errors.Is(err, errRestartPass) {
			continue
		}
		if err.Error() != reported {
			reported = err.Error()
			s.Logger.Warn("intake over NATS is interrupted; stored messages will be processed later", "error", err)
		}
		pause(ctx, retryPause)
	}
}

// consume makes one pass through the stream. The pass ends when this node starts to lead
// another account, because it has skipped that account's messages.
func (s *Stream) consume(ctx context.Context) error {
	select {
	case <-s.Engine.Adopted():
	default:
	}
	s.backlog.reset()
	reading, cancel := context.WithCancelCause(ctx)
	r := &reader{
		Stream:    s,
		led:       map[events.AccountSlug]*engine.Account{},
		elsewhere: map[events.AccountSlug]bool{},
		inOrder:   !s.Env.Routing.Upgraded(),
		fail:      cancel,
		running:   new(sync.WaitGroup),
	}
	for _, account := range s.Engine.Accounts() {
		r.led[account.Slug()] = account
	}
	r.running.Go(func() {
		select {
		case <-s.Engine.Adopted():
			cancel(errRestartPass)
		case <-reading.Done():
		}
	})
	err := r.run(reading)
	cancel(err)
	r.running.Wait()
	return context.Cause(reading)
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
