package intake

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/formats"
	"github.com/muster-oncall/muster/internal/parse/payload"
	"github.com/muster-oncall/muster/projections"
)

const (
	readAhead     = 2048
	purgeInterval = 2 * time.Second
	heartbeat     = 5 * time.Second
	// A consumer can be lost on a remote server, but not on the embedded server, so the remote heartbeat is more frequent.
	remoteHeartbeat = time.Second
)

// reader is one pass through the stream. It only sorts messages into lanes, so a slow lane cannot block it.
type reader struct {
	*Stream
	led map[events.AccountSlug]*engine.Account
	// elsewhere has other nodes' accounts.
	elsewhere map[events.AccountSlug]bool
	// inOrder gives each account a single lane, while a node of the previous release could still take the account over.
	inOrder bool
	fail    context.CancelCauseFunc
	running *sync.WaitGroup

	stream jetstream.Stream
	epoch  string
	// lastSeqAtStart is the stream's last sequence when this pass began.
	lastSeqAtStart uint64
	// changed is signalled when there may be something to purge.
	changed chan struct{}
}

func (r *reader) run(ctx context.Context) (err error) {
	every := heartbeat
	if r.Remote {
		every = remoteHeartbeat
	}
	// Read the states before the stream's last sequence, so that no state can be ahead of a healthy stream.
	var states []*projections.State
	for _, account := range r.led {
		states = append(states, account.State())
	}
	opening, cancel := context.WithTimeout(ctx, every)
	defer cancel()
	r.stream, err = r.open(opening)
	if err == nil && r.Remote && r.stream.CachedInfo().State.LastSeq == 0 {
		// An empty stream may have been lost and recreated, and then needs its settings again.
		r.stream, err = r.Ensure(opening)
	}
	if err != nil {
		return err
	}
	info := r.stream.CachedInfo()
	r.epoch = info.Config.Metadata[epochKey]
	r.lastSeqAtStart = info.State.LastSeq
	r.changed = make(chan struct{}, 1)
	if err := r.checkEpoch(ctx, opening, states); err != nil {
		return err
	}
	// The consumer is not an ordered consumer, which resumes by itself: after a lost connection, the stream may have been replaced.
	consumer, err := r.stream.CreateConsumer(opening, jetstream.ConsumerConfig{
		AckPolicy: jetstream.AckNonePolicy, MemoryStorage: true, Replicas: 1, InactiveThreshold: time.Minute,
	})
	if err != nil {
		return err
	}
	// With only a limit on bytes, the client would allocate a buffer for a million messages.
	messages, err := consumer.Messages(jetstream.PullMaxMessagesWithBytesLimit(readAhead, 2*payload.MaxBytes), jetstream.PullHeartbeat(every))
	if err != nil {
		return err
	}
	defer func() {
		messages.Stop()
		closing, cancel := context.WithTimeout(context.WithoutCancel(ctx), retryPause)
		defer cancel()
		_ = r.stream.DeleteConsumer(closing, consumer.CachedInfo().Name) // If this fails, the consumer expires.
	}()
	r.running.Go(func() { r.fail(r.purge(ctx)) })
	return r.read(ctx, messages)
}

func (r *reader) read(ctx context.Context, messages jetstream.MessagesContext) error {
	for delivered := uint64(1); ; delivered++ {
		msg, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		meta, err := msg.Metadata()
		switch {
		case err != nil:
			return err
		case meta.Sequence.Consumer != delivered:
			return errors.New("a message was lost on its way from the stream")
		case r.inOrder && r.Env.Routing.Upgraded():
			return errRestartPass
		}
		if err := r.assignToLane(ctx, msg, meta); err != nil {
			return err
		}
		r.noteRead(meta)
	}
}

func (r *reader) assignToLane(ctx context.Context, msg jetstream.Msg, meta *jetstream.MsgMetadata) error {
	slug, token := splitSubject(msg.Subject())
	account := r.led[slug]
	switch {
	case account != nil && r.Engine.Leading(slug) != account:
		return errRestartPass
	case r.elsewhere[slug]:
		return nil
	case account == nil || !account.State().Exists():
		return r.dropIfUnknown(ctx, slug, msg.Subject(), meta.Sequence.Stream)
	}
	state := account.State()
	published := &content{msg.Headers(), msg.Data()}
	message := storedMessage{seq: meta.Sequence.Stream, at: meta.Timestamp, size: published.size(), token: token, content: published}
	if state.IntakeCursor(token, r.position(message)).Next > message.seq {
		if r.storedTooLate(state, message) {
			return r.beginEpoch(ctx)
		}
		r.backlog.skip(msg.Subject(), message.seq)
		r.noteChange()
		return nil
	}
	if source := state.Sources.Recall(token); source != nil {
		message.source = source.ID
	}
	message.large = payload.IsLarge(published.data)
	// On a remote server producers publish straight into the stream, so they could forge the header.
	message.admitted = !r.Remote && published.header.Get(headerAdmitted) != ""
	key := laneKey{slug, token}
	if r.inOrder {
		key.token = ""
	}
	if r.backlog.add(key, message) {
		l := &lane{reader: r, key: key, account: account}
		r.running.Go(func() { l.run(ctx) })
	}
	return nil
}

func (r *reader) position(message storedMessage) events.IntakeConsumed {
	return events.IntakeConsumed{Epoch: r.epoch, Seq: message.seq}
}

// dropIfUnknown drops a message for an account that does not exist. It checks the log, because another node may lead the account.
func (r *reader) dropIfUnknown(ctx context.Context, slug events.AccountSlug, subject string, seq uint64) error {
	if r.led[slug] == nil {
		end, err := r.Log.End(ctx, slug)
		r.elsewhere[slug] = end > 0
		if err != nil || end > 0 {
			return err
		}
	}
	if !r.backlog.skip(subject, seq) {
		r.Logger.Warn("dropping NATS messages for an account that does not exist", "subject", subject)
	}
	r.Counter.Received(formats.NATS, []commands.Receipt{{Err: commands.Missing("account")}})
	r.noteChange()
	return nil
}

func (r *reader) noteChange() {
	select {
	case r.changed <- struct{}{}:
	default:
	}
}

func (r *reader) purge(ctx context.Context) error {
	for {
		select {
		case <-r.changed:
			pause(ctx, purgeInterval)
		case <-ctx.Done():
			return ctx.Err()
		}
		done := r.backlog.takeDone()
		if r.Remote {
			if err := r.requireSameStream(ctx); err != nil {
				return err
			}
		} else if r.Witness.IntakePurging(done) != nil {
			// The subject's next purge, or the next restart, removes these messages instead.
			continue
		}
		for subject, seq := range done {
			if err := r.stream.Purge(ctx, jetstream.WithPurgeSubject(subject), jetstream.WithPurgeSequence(seq+1)); err != nil {
				return err
			}
		}
	}
}
