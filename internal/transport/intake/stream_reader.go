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
	readAhead  = 2048
	purgeEvery = 2 * time.Second
	heartbeat  = 5 * time.Second
	// A consumer on a server of its own process cannot be lost, so that one is checked on less often.
	remoteHeartbeat = time.Second
)

// reader is one pass through the stream. It only sorts messages into lanes, so no lane's work holds it up.
type reader struct {
	*Stream
	led map[events.AccountSlug]*engine.Account
	// elsewhere has other nodes' accounts.
	elsewhere map[events.AccountSlug]bool
	// inOrder gives each account a single lane, as long as a node of the last release may take it over.
	inOrder bool
	fail    context.CancelCauseFunc
	running *sync.WaitGroup

	stream jetstream.Stream
	epoch  string
	// foundThrough is the last message that was there before this pass.
	foundThrough uint64
	// changed gets a value when there may be something to purge.
	changed chan struct{}
}

func (r *reader) run(ctx context.Context) (err error) {
	every := heartbeat
	if r.Remote {
		every = remoteHeartbeat
	}
	// These are from before the stream is asked where it ends.
	var states []*projections.State
	for _, account := range r.led {
		states = append(states, account.State())
	}
	opening, cancel := context.WithTimeout(ctx, every)
	defer cancel()
	if r.stream, err = r.open(opening); err == nil && r.Remote && r.stream.CachedInfo().State.LastSeq == 0 {
		// It may have been lost and made anew.
		r.stream, err = r.Ensure(opening)
	}
	if err != nil {
		return err
	}
	info := r.stream.CachedInfo()
	r.epoch, r.foundThrough, r.changed = info.Config.Metadata[epochKey], info.State.LastSeq, make(chan struct{}, 1)
	if err := r.checkEpoch(ctx, opening, states); err != nil {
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
	messages, err := consumer.Messages(jetstream.PullMaxMessagesWithBytesLimit(readAhead, 2*payload.MaxBytes), jetstream.PullHeartbeat(every))
	if err != nil {
		return err
	}
	defer func() {
		messages.Stop()
		closing, cancel := context.WithTimeout(context.WithoutCancel(ctx), retryPause)
		defer cancel()
		_ = r.stream.DeleteConsumer(closing, consumer.CachedInfo().Name) // It expires by itself otherwise.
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
			return errStartAgain
		}
		if err := r.sort(ctx, msg, meta); err != nil {
			return err
		}
		r.noteRead(meta)
	}
}

func (r *reader) sort(ctx context.Context, msg jetstream.Msg, meta *jetstream.MsgMetadata) error {
	slug, token := splitSubject(msg.Subject())
	account := r.led[slug]
	switch {
	case account != nil && r.Engine.Leading(slug) != account:
		return errStartAgain
	case r.elsewhere[slug]:
		return nil
	case account == nil || !account.State().Exists():
		return r.dropIfUnknown(ctx, slug, msg.Subject(), meta.Sequence.Stream)
	}
	state, published := account.State(), &content{msg.Headers(), msg.Data()}
	message := stored{seq: meta.Sequence.Stream, at: meta.Timestamp, size: published.size(), token: token, content: published}
	if state.IntakeCursor(token, r.position(message)).Next > message.seq {
		if r.storedTooLate(state, message) {
			return r.beginEpoch(ctx)
		}
		r.backlog.pass(msg.Subject(), message.seq)
		r.noteChange()
		return nil
	}
	if source := state.Sources.Recall(token); source != nil {
		message.source = source.ID
	}
	// Where producers publish straight into the stream, they could set that header themselves.
	message.large, message.admitted = payload.IsLarge(published.data), !r.Remote && published.header.Get(headerAdmitted) != ""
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

func (r *reader) position(message stored) events.IntakeConsumed {
	return events.IntakeConsumed{Epoch: r.epoch, Seq: message.seq}
}

// dropIfUnknown asks the log, since an account that this node does not lead may well exist.
func (r *reader) dropIfUnknown(ctx context.Context, slug events.AccountSlug, subject string, seq uint64) error {
	if r.led[slug] == nil {
		end, err := r.Log.End(ctx, slug)
		if r.elsewhere[slug] = end > 0; err != nil || end > 0 {
			return err
		}
	}
	if !r.backlog.pass(subject, seq) {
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
			pause(ctx, purgeEvery)
		case <-ctx.Done():
			return ctx.Err()
		}
		done := r.backlog.takeDone()
		if r.Remote {
			if err := r.requireSameStream(ctx); err != nil {
				return err
			}
		} else if r.Witness.IntakePurging(done) != nil {
			// The subject's next purge, or the next start, makes up for this one.
			continue
		}
		for subject, seq := range done {
			if err := r.stream.Purge(ctx, jetstream.WithPurgeSubject(subject), jetstream.WithPurgeSequence(seq+1)); err != nil {
				return err
			}
		}
	}
}
