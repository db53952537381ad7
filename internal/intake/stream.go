package intake

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/payload"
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
)

// Subject returns where a source's producers publish.
func Subject(account events.AccountSlug, source string) string {
	return subjectPrefix + string(account) + "." + source
}

// Stream takes in what producers have published to NATS.
//
// It reads in order from the start and acknowledges nothing. Each account commits the position that
// it has reached together with the effects, which is what makes a message count once; what lies
// before that is purged at leisure.
type Stream struct {
	JetStream jetstream.JetStream
	Replicas  int
	Engine    *engine.Engine
	Counter   Counter
	Logger    *slog.Logger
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

func (s Stream) consume(ctx context.Context) error {
	stream, err := s.Ensure(ctx)
	if err != nil {
		return err
	}
	// The client must not resume by itself: after a lost connection the stream may be another one.
	consumer, err := stream.CreateConsumer(ctx, jetstream.ConsumerConfig{
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute,
	})
	if err != nil {
		return err
	}
	messages, err := consumer.Messages(jetstream.PullMaxBytes(2*payload.MaxBytes), jetstream.PullHeartbeat(5*time.Second))
	if err != nil {
		return err
	}
	defer func() {
		messages.Stop()
		_ = stream.DeleteConsumer(ctx, consumer.CachedInfo().Name) // It expires by itself otherwise.
	}()
	r := reader{engine: s.Engine, messages: messages, epoch: stream.CachedInfo().Config.Metadata[epochKey]}
	var purgeAt time.Time
	for {
		batch, err := r.nextBatch(ctx, purgeAt)
		if err == nil {
			err = s.process(ctx, batch)
		}
		switch {
		case err != nil:
			return err
		case purgeAt.IsZero():
			purgeAt = time.Now().Add(purgeEvery)
		case !time.Now().Before(purgeAt):
			if err := stream.Purge(ctx, jetstream.WithPurgeSequence(r.last.Stream+1)); err != nil {
				return err
			}
			purgeAt = time.Time{}
		}
	}
}

type reader struct {
	engine   *engine.Engine
	messages jetstream.MessagesContext
	epoch    string
	last     jetstream.SequencePair
}

// nextBatch returns the messages that are waiting, by account. If none comes by the deadline, it is empty.
func (r *reader) nextBatch(ctx context.Context, deadline time.Time) (map[events.AccountSlug][]commands.Published, error) {
	if !deadline.IsZero() {
		var cancel context.CancelFunc
		ctx, cancel = context.WithDeadline(ctx, deadline)
		defer cancel()
	}
	batch := map[events.AccountSlug][]commands.Published{}
	for count, size := 0, 0; count < batchMessages && size < batchBytes; count++ {
		msg, err := r.messages.Next(jetstream.NextContext(ctx))
		if errors.Is(err, context.DeadlineExceeded) {
			break
		}
		if err != nil {
			return nil, err
		}
		meta, err := msg.Metadata()
		if err != nil {
			return nil, err
		}
		if meta.Sequence.Consumer != r.last.Consumer+1 {
			return nil, errors.New("a message was lost on its way from the stream")
		}
		r.last = meta.Sequence
		account, message := r.parse(msg)
		batch[account] = append(batch[account], message)
		// Each alert is charged too, since a small message can unzip to thousands.
		if size += len(message.Body) + 1024*len(message.Alerts); meta.NumPending == 0 {
			break
		}
	}
	return batch, nil
}

func (r *reader) parse(msg jetstream.Msg) (events.AccountSlug, commands.Published) {
	account, source, _ := strings.Cut(strings.TrimPrefix(msg.Subject(), subjectPrefix), ".")
	message := commands.Published{
		Position: events.IntakeConsumed{Epoch: r.epoch, Seq: r.last.Stream},
		Subject:  msg.Subject(), Source: source, MessageID: msg.Headers().Get(jetstream.MsgIDHeader),
	}
	in := Message{Header: http.Header{}}
	// NATS keeps a header's letter case, and senders differ in it.
	for name := range msg.Headers() {
		in.Header.Set(name, msg.Headers().Get(name))
	}
	if account := r.engine.Account(events.AccountSlug(account)); account != nil {
		if source := account.State().Sources.Recall(source); source != nil {
			in.Mapping = source.Mapping
		}
	}
	if in.Body, message.Err = payload.Decode(msg.Data(), in.Header.Get("Content-Type")); message.Err == nil {
		message.Body = in.Body
		message.Alerts, message.Err = DoorNATS.Translate(in)
	}
	return events.AccountSlug(account), message
}

func (s Stream) process(ctx context.Context, batch map[events.AccountSlug][]commands.Published) error {
	for slug, messages := range batch {
		account := s.Engine.Account(slug)
		if account == nil {
			s.Logger.Warn("dropping NATS messages for an account that does not exist", "subject", messages[0].Subject, "messages", len(messages))
			s.Counter.Received(DoorNATS, []commands.Receipt{{Err: commands.Missing("account")}})
			continue
		}
		if err := s.take(ctx, engine.Caller{Account: account, Credential: commands.System}, messages); err != nil {
			return err
		}
	}
	return nil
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
