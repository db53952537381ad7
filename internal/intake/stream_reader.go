package intake

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/payload"
)

// reader is one pass through the stream.
type reader struct {
	Stream
	led map[events.AccountSlug]*engine.Account
	// elsewhere has other nodes' accounts, and done those with messages that can be purged.
	elsewhere, done map[events.AccountSlug]bool

	stream   jetstream.Stream
	messages jetstream.MessagesContext
	last     jetstream.SequencePair
}

// run stops waiting for messages when reading ends, and finishes the batch that it has.
func (r *reader) run(ctx, reading context.Context) (err error) {
	every := heartbeat
	if r.Remote {
		every = remoteHeartbeat
	}
	opening, cancel := context.WithTimeout(ctx, every)
	defer cancel()
	if r.stream, err = r.Ensure(opening); err != nil {
		return err
	}
	// The client must not resume by itself: after a lost connection the stream may be another one.
	consumer, err := r.stream.CreateConsumer(opening, jetstream.ConsumerConfig{
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute,
	})
	if err != nil {
		return err
	}
	// A limit on bytes alone would have the client set aside room for a million messages.
	readAhead := jetstream.PullMaxMessagesWithBytesLimit(4*batchMessages, 2*payload.MaxBytes)
	if r.messages, err = consumer.Messages(readAhead, jetstream.PullHeartbeat(every)); err != nil {
		return err
	}
	defer func() {
		r.messages.Stop()
		closing, cancel := context.WithTimeout(ctx, retryPause)
		defer cancel()
		_ = r.stream.DeleteConsumer(closing, consumer.CachedInfo().Name) // It expires by itself otherwise.
	}()
	for purgeAt := (time.Time{}); ; {
		batch, err := r.nextBatch(reading, purgeAt)
		if err == nil {
			err = r.process(ctx, batch)
		}
		switch {
		case err != nil:
			return err
		case purgeAt.IsZero():
			purgeAt = time.Now().Add(purgeEvery)
		case !time.Now().Before(purgeAt):
			if err := r.purge(ctx); err != nil {
				return err
			}
			purgeAt = time.Time{}
		}
	}
}

func (r *reader) purge(ctx context.Context) error {
	for slug := range r.done {
		// One that was dropped for having no account may have one by now, whose messages were passed over.
		if delete(r.done, slug); r.elsewhere[slug] {
			continue
		}
		if err := r.stream.Purge(ctx, jetstream.WithPurgeSubject(Subject(slug, "*")), jetstream.WithPurgeSequence(r.last.Stream+1)); err != nil {
			return err
		}
	}
	return nil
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

func (r *reader) parse(msg jetstream.Msg) (slug events.AccountSlug, message commands.Published) {
	name, source, _ := strings.Cut(strings.TrimPrefix(msg.Subject(), subjectPrefix), ".")
	slug, message = events.AccountSlug(name), commands.Published{
		Position: events.IntakeConsumed{Epoch: r.stream.CachedInfo().Config.Metadata[epochKey], Seq: r.last.Stream},
		Subject:  msg.Subject(), Source: source, MessageID: msg.Headers().Get(jetstream.MsgIDHeader),
	}
	if r.led[slug] == nil {
		return slug, message
	}
	// The message would be there again at every start.
	defer func() {
		if cause := recover(); cause != nil {
			message.Alerts, message.Err = nil, fmt.Errorf("reading the message panicked: %v", cause)
			r.Logger.Error("reading a NATS message panicked", "subject", msg.Subject(), "panic", cause)
		}
	}()
	in := Message{Header: http.Header{}}
	// NATS keeps a header's letter case, and senders differ in it.
	for name := range msg.Headers() {
		in.Header.Set(name, msg.Headers().Get(name))
	}
	if source := r.led[slug].State().Sources.Recall(source); source != nil {
		in.Mapping = source.Mapping
	}
	if in.Body, message.Err = payload.Decode(msg.Data(), in.Header.Get("Content-Type")); message.Err == nil {
		message.Body = in.Body
		message.Alerts, message.Err = DoorNATS.Translate(in)
	}
	return slug, message
}

func (r *reader) process(ctx context.Context, batch map[events.AccountSlug][]commands.Published) error {
	for slug, messages := range batch {
		account := r.led[slug]
		switch {
		case account != nil && r.Engine.Leading(slug) != account:
			return errAccountsMoved
		case account != nil && account.State().Exists():
			if err := r.take(ctx, engine.Caller{Account: account, Credential: commands.System}, messages); err != nil {
				return err
			}
			r.done[slug] = true
		case !r.elsewhere[slug]:
			if err := r.dropIfUnknown(ctx, slug, messages); err != nil {
				return err
			}
		}
	}
	return nil
}

// dropIfUnknown asks the log, since an account that this node does not lead may well exist.
func (r *reader) dropIfUnknown(ctx context.Context, slug events.AccountSlug, messages []commands.Published) error {
	if r.led[slug] == nil {
		end, err := r.Log.End(ctx, slug)
		if r.elsewhere[slug] = end > 0; err != nil || end > 0 {
			return err
		}
	}
	r.Logger.Warn("dropping NATS messages for an account that does not exist", "subject", messages[0].Subject, "messages", len(messages))
	r.Counter.Received(DoorNATS, []commands.Receipt{{Err: commands.Missing("account")}})
	r.done[slug] = true
	return nil
}
