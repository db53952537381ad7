package intake

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/links"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/internal/transport/httpapi"
)

const (
	frontPrefix = "muster.front."
	// Once maxQueuedBytes are in memory, only a source with at most smallQueueBytes queued may add a message.
	maxQueuedBytes  = 256 << 20
	smallQueueBytes = 1 << 20
	storeTimeout    = 5 * time.Second
	// A source's dropped messages are recorded at most once per dropReportInterval.
	dropReportInterval = time.Second
)

var (
	errBacklogFull = commands.Refuse(commands.Unavailable,
		"the source is past its limit of 64 MiB of messages that wait to be processed, so this one was not accepted; try again shortly")
	errNotStored = commands.Refuse(commands.Unavailable, "the message could not be stored, or that was not confirmed; try again with the same Nats-Msg-Id")
)

// FrontSubject returns the subject to which the embedded server forwards a producer's messages.
func FrontSubject(subject string) string { return frontPrefix + subject }

// Front is a proxy between the embedded server's producers and the stream. It applies the same limits as HTTP before a message
// is acknowledged. It stores one message per source at a time, so that sources share the disk fairly.
type Front struct {
	Stream *Stream
	// Reserve reserves disk space for a write, until done is called.
	Reserve func(size uint64) (done func(), ok bool)

	mu      sync.Mutex
	sources map[events.SourceID]*frontQueue
	queued  int
	closed  bool
	running sync.WaitGroup
	// droppedAt is when each source's last drop was recorded.
	droppedAt map[events.SourceID]time.Time
}

type frontQueue struct {
	caller   engine.Caller
	messages []*nats.Msg
	bytes    int
}

// Start subscribes to the producers' messages. stop unsubscribes, and stores the queued messages until its context ends.
func (f *Front) Start() (stop func(context.Context), _ error) {
	f.sources = map[events.SourceID]*frontQueue{}
	f.droppedAt = map[events.SourceID]time.Time{}
	ctx, abort := context.WithCancel(context.Background())
	sub, err := f.Stream.JetStream.Conn().Subscribe(FrontSubject(links.SubjectPrefix+"*.*"), func(msg *nats.Msg) { f.receive(ctx, msg) })
	if err == nil {
		err = sub.SetPendingLimits(-1, maxQueuedBytes)
	}
	if err != nil {
		abort()
		return nil, fmt.Errorf("listen for published alerts: %w", err)
	}
	return func(draining context.Context) {
		defer abort()
		defer context.AfterFunc(draining, abort)()
		drained := sub.StatusChanged(nats.SubscriptionClosed)
		if sub.Drain() == nil {
			select {
			case <-drained:
			case <-draining.Done():
			}
		}
		f.mu.Lock()
		f.closed = true
		f.mu.Unlock()
		f.running.Wait()
	}, nil
}

// receive must be quick, since every source's messages wait for it.
func (f *Front) receive(ctx context.Context, msg *nats.Msg) {
	msg.Subject = strings.TrimPrefix(msg.Subject, frontPrefix)
	slug, token := splitSubject(msg.Subject)
	account := f.Stream.Engine.Account(slug)
	if account == nil || account.State().Sources.Recall(token) == nil {
		f.respond(msg, nil, commands.Missing("source"))
		return
	}
	source := account.State().Sources.Recall(token).ID
	size := sizeOf(msg)
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed {
		f.respond(msg, nil, errNotStored)
		return
	}
	q := f.sources[source]
	if q == nil {
		q = &frontQueue{caller: engine.Caller{Account: account, Credential: commands.AsSource(source)}}
		f.sources[source] = q
		f.running.Go(func() { f.drain(ctx, source, q) })
	}
	sourceFull := q.bytes+f.Stream.backlog.bytesOf(source)+size > maxBacklogBytes
	memoryFull := f.queued > maxQueuedBytes && q.bytes > smallQueueBytes
	if sourceFull || memoryFull {
		f.refuse(ctx, q.caller, msg, q.caller.Refuse(engine.RefusedBacklog, errBacklogFull))
		return
	}
	q.messages = append(q.messages, msg)
	q.bytes += size
	f.queued += size
}

func sizeOf(msg *nats.Msg) int {
	c := content{header: msg.Header, data: msg.Data}
	return c.size()
}

func (f *Front) drain(ctx context.Context, source events.SourceID, q *frontQueue) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for len(q.messages) > 0 {
		msg := q.messages[0]
		size := sizeOf(msg)
		// The message counts again once the stream's reader finds it. Counting it twice until then could reject a message that is within the limit.
		q.messages[0] = nil
		q.messages = q.messages[1:]
		q.bytes -= size
		f.queued -= size
		f.mu.Unlock()
		ack, err := f.store(ctx, q.caller, msg)
		f.mu.Lock()
		if err != nil {
			f.refuse(ctx, q.caller, msg, err)
		} else {
			f.respond(msg, ack, nil)
		}
	}
	delete(f.sources, source)
}

// store writes a message to the stream. A message without a reply subject skips the rate limits,
// because its producer would not see a rejection. Its lane delays it instead.
func (f *Front) store(ctx context.Context, caller engine.Caller, msg *nats.Msg) (*jetstream.PubAck, error) {
	if err := f.Stream.Env.RequireDisk(); err != nil && !f.mayUseReserve(caller, msg) {
		return nil, err
	}
	if len(msg.Data) > payload.MaxBytes {
		return nil, payload.ErrTooLarge
	}
	out := &nats.Msg{Subject: msg.Subject, Header: nats.Header{}, Data: msg.Data}
	for name, values := range msg.Header {
		if !strings.HasPrefix(name, "Nats-") && name != headerAdmitted && name != headerMessageID {
			out.Header[name] = values
		}
	}
	if id := msg.Header.Get(jetstream.MsgIDHeader); id != "" {
		out.Header.Set(headerMessageID, id)
		out.Header.Set(jetstream.MsgIDHeader, string(secrets.Hash(msg.Subject, id)))
	}
	if msg.Reply != "" {
		if err := f.admit(ctx, caller, msg); err != nil {
			return nil, err
		}
		out.Header.Set(headerAdmitted, "true")
	}
	done, ok := f.Reserve(uint64(sizeOf(out)))
	if !ok {
		return nil, cmp.Or(f.Stream.Env.RequireDisk(), errNotStored)
	}
	defer done()
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	ack, err := f.Stream.JetStream.PublishMsg(ctx, out)
	if err != nil {
		f.Stream.Logger.Warn("cannot store a published message", "subject", msg.Subject, "error", err)
		return nil, errNotStored
	}
	f.Stream.Witness.IntakeStored(out.Subject, ack.Sequence)
	return ack, nil
}

// refuse rejects a message. Without a reply subject the producer cannot be told, so the source's owners are notified. The caller holds f.mu.
func (f *Front) refuse(ctx context.Context, caller engine.Caller, msg *nats.Msg, refusal error) {
	if msg.Reply != "" {
		f.respond(msg, nil, refusal)
		return
	}
	f.Stream.Counter.Received(formats.NATS, []commands.Receipt{{Err: refusal}})
	source := caller.Credential.Actor.Source()
	if time.Since(f.droppedAt[source]) < dropReportInterval {
		return
	}
	f.droppedAt[source] = time.Now()
	f.running.Go(func() {
		// If the log cannot be written either, the outage watcher pages the fallback.
		_ = caller.Do(ctx, func(tx *commands.Tx) error {
			tx.Dropped(msg.Subject, msg.Data, refusal)
			return nil
		})
	})
}

// respond replies in JetStream's format, so that JetStream clients can parse the reply.
func (f *Front) respond(msg *nats.Msg, ack *jetstream.PubAck, refusal error) {
	if msg.Reply == "" {
		return
	}
	var reply struct {
		Error *jetstream.APIError `json:"error,omitempty"`
		*jetstream.PubAck
	}
	reply.PubAck = ack
	if refusal != nil {
		problem := httpapi.ProblemFor(f.Stream.Logger, refusal)
		reply.Error = &jetstream.APIError{Code: problem.Status, Description: problem.Detail}
	}
	data, _ := json.Marshal(reply) // Text and numbers always marshal.
	_ = msg.Respond(data)          // A producer that gets no reply retries.
}
