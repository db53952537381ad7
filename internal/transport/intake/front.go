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
	// Past this much in memory, only a source that has little waiting gets any more in.
	maxQueuedBytes = 256 << 20
	littleQueued   = 1 << 20
	storeTimeout   = 5 * time.Second
	// A source's drops are recorded this often at most.
	dropReportEvery = time.Second
)

var (
	errBacklogFull = commands.Refuse(commands.Unavailable,
		"the source is past its limit of 64 MiB of messages that wait to be processed, so this one was not taken; try again shortly")
	errNotStored = commands.Refuse(commands.Unavailable, "the message could not be stored, or that was not confirmed; try again with the same Nats-Msg-Id")
)

// FrontSubject returns where the embedded server passes on what a producer publishes to a subject.
func FrontSubject(subject string) string { return frontPrefix + subject }

// Front stands between the embedded server's producers and the stream. It applies the limits that HTTP has before a
// message is acknowledged, and stores one message of each source at a time, so that sources take turns at the disk.
type Front struct {
	Stream *Stream
	// Room makes room on the disk for a write, until done is called.
	Room func(size uint64) (done func(), ok bool)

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

// Start listens until stop, which stores what has come in for as long as its context lasts.
func (f *Front) Start() (stop func(context.Context), _ error) {
	f.sources, f.droppedAt = map[events.SourceID]*frontQueue{}, map[events.SourceID]time.Time{}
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
		if drained := sub.StatusChanged(nats.SubscriptionClosed); sub.Drain() == nil {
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
		f.answer(msg, nil, commands.Missing("source"))
		return
	}
	source, size := account.State().Sources.Recall(token).ID, (&content{msg.Header, msg.Data}).size()
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.closed {
		f.answer(msg, nil, errNotStored)
		return
	}
	q := f.sources[source]
	if q == nil {
		q = &frontQueue{caller: engine.Caller{Account: account, Credential: commands.AsSource(source)}}
		f.sources[source] = q
		f.running.Go(func() { f.drain(ctx, source, q) })
	}
	if q.bytes+f.Stream.backlog.bytesOf(source)+size > maxBacklogBytes || f.queued > maxQueuedBytes && q.bytes > littleQueued {
		f.refuse(ctx, q.caller, msg, q.caller.Refuse(engine.RefusedBacklog, errBacklogFull))
		return
	}
	q.messages, q.bytes, f.queued = append(q.messages, msg), q.bytes+size, f.queued+size
}

func (f *Front) drain(ctx context.Context, source events.SourceID, q *frontQueue) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for len(q.messages) > 0 {
		msg := q.messages[0]
		size := (&content{msg.Header, msg.Data}).size()
		// It counts again once the stream's reader has found it. Counting it twice meanwhile could refuse a message within the limit.
		q.messages[0] = nil
		q.messages, q.bytes, f.queued = q.messages[1:], q.bytes-size, f.queued-size
		f.mu.Unlock()
		ack, err := f.store(ctx, q.caller, msg)
		f.mu.Lock()
		if err != nil {
			f.refuse(ctx, q.caller, msg, err)
		} else {
			f.answer(msg, ack, nil)
		}
	}
	delete(f.sources, source)
}

// store applies no limit but the disk's to a message that asks for no answer. Its lane makes it wait instead.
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
	done, ok := f.Room(uint64((&content{out.Header, out.Data}).size()))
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

// refuse needs the lock. A producer that asked for no answer cannot be told, so the source's people are.
func (f *Front) refuse(ctx context.Context, caller engine.Caller, msg *nats.Msg, refusal error) {
	if msg.Reply != "" {
		f.answer(msg, nil, refusal)
		return
	}
	f.Stream.Counter.Received(formats.NATS, []commands.Receipt{{Err: refusal}})
	source := caller.Credential.Actor.Source()
	if time.Since(f.droppedAt[source]) < dropReportEvery {
		return
	}
	f.droppedAt[source] = time.Now()
	f.running.Go(func() {
		// If the log cannot be written either, the fallback is told of that.
		_ = caller.Do(ctx, func(tx *commands.Tx) error {
			tx.Dropped(msg.Subject, msg.Data, refusal)
			return nil
		})
	})
}

// answer writes what JetStream would, so that its clients can read it.
func (f *Front) answer(msg *nats.Msg, ack *jetstream.PubAck, refusal error) {
	if msg.Reply == "" {
		return
	}
	var reply struct {
		Error *jetstream.APIError `json:"error,omitempty"`
		*jetstream.PubAck
	}
	if reply.PubAck = ack; refusal != nil {
		problem := httpapi.ProblemFor(f.Stream.Logger, refusal)
		reply.Error = &jetstream.APIError{Code: problem.Status, Description: problem.Detail}
	}
	data, _ := json.Marshal(reply) // It has only text and numbers.
	_ = msg.Respond(data)          // A producer that gets no answer tries again.
}
