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

var errStartAgain = errors.New("this node leads other accounts now, or the cluster's upgrade has ended")

// Witness remembers, outside the stream, which messages it must hold.
type Witness interface {
	IntakeStored(subject string, seq uint64)
	IntakePurging(through map[string]uint64) error
}

// StreamOptions are what a Stream works with.
type StreamOptions struct {
	JetStream jetstream.JetStream
	Replicas  int
	// Remote is set unless the server is embedded. Producers then publish straight into the stream.
	Remote bool
	// Witness is told of the embedded server's messages.
	Witness Witness
	Log     *eventlog.Log
	Engine  *engine.Engine
	Env     commands.Env
	Counter Counter
	Logger  *slog.Logger
}

// Stream takes in what producers have published to NATS.
//
// It reads from the start and acknowledges nothing. Each account commits the positions that it has
// reached together with the effects, which is what makes a message count once; what lies before them
// is purged at leisure. Every node reads all of it, and passes over the others' accounts.
type Stream struct {
	StreamOptions
	backlog  backlog
	attempts attempts
	warnOnce sync.Once
	// lastRead outlasts a pass through the stream.
	lastRead atomic.Pointer[readMark]
	// large has a place for each large message that is being decoded or taken in.
	large chan struct{}
}

// NewStream returns a stream that does nothing until Run.
func NewStream(options StreamOptions) *Stream {
	s := &Stream{StreamOptions: options, large: make(chan struct{}, maxLargeDecoded)}
	s.backlog.reset()
	s.lastRead.Store(new(readMark))
	return s
}

// Backlog returns what is waiting to be processed.
func (s *Stream) Backlog() Backlog { return s.backlog.total() }

// Run processes messages until the context ends.
func (s *Stream) Run(ctx context.Context) {
	for reported := ""; ; {
		err := s.consume(ctx)
		if ctx.Err() != nil {
			return
		}
		if errors.Is(err, errStartAgain) {
			continue
		}
		if err.Error() != reported {
			reported = err.Error()
			s.Logger.Warn("intake over NATS is interrupted; stored messages will be processed later", "error", err)
		}
		pause(ctx, retryPause)
	}
}

// consume starts again whenever this node comes to lead another account, since it has passed over its messages.
func (s *Stream) consume(ctx context.Context) error {
	select {
	case <-s.Engine.Adopted():
	default:
	}
	s.backlog.reset()
	reading, cancel := context.WithCancelCause(ctx)
	r := &reader{
		Stream: s, led: map[events.AccountSlug]*engine.Account{}, elsewhere: map[events.AccountSlug]bool{},
		inOrder: !s.Env.Routing.Upgraded(), fail: cancel, running: new(sync.WaitGroup),
	}
	for _, account := range s.Engine.Accounts() {
		r.led[account.Slug()] = account
	}
	r.running.Go(func() {
		select {
		case <-s.Engine.Adopted():
			cancel(errStartAgain)
		case <-reading.Done():
		}
	})
	cancel(r.run(reading))
	r.running.Wait()
	return context.Cause(reading)
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
}
