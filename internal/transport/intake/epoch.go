package intake

import (
	"context"
	"crypto/rand"
	"errors"
	"maps"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/projections"
)

// An existing NATS server can come back with less than it had stored, and then gives the same sequences out again. The
// new messages would be taken for ones that have been processed. A new epoch makes every account read all that is there.

// clockSkew allows for a NATS server whose clock is ahead of this node's.
const clockSkew = 10 * time.Second

// readMark is the furthest message that this node has read.
type readMark struct {
	epoch string
	seq   uint64
	at    time.Time
}

func (r *reader) noteRead(meta *jetstream.MsgMetadata) {
	if last := r.lastRead.Load(); last.epoch != r.epoch || meta.Sequence.Stream > last.seq {
		r.lastRead.Store(&readMark{r.epoch, meta.Sequence.Stream, meta.Timestamp})
	}
}

// checkEpoch begins a new epoch if the stream has lost its end. After that, it has each account tell its sources' people.
func (r *reader) checkEpoch(ctx, opening context.Context, states []*projections.State) error {
	if r.Remote {
		lost, err := r.lacksLastRead(opening, r.stream, *r.lastRead.Load())
		if err != nil {
			return err
		}
		if lost || r.endsTooEarly(states) {
			return r.beginEpoch(ctx)
		}
	}
	if r.inOrder {
		return nil
	}
	// A restore starts with a new stream, and its operator knows that.
	last := r.lastRead.Load()
	lost := r.stream.CachedInfo().Config.Metadata[afterLossKey] != "" || r.Log.Restored().IsZero() || last.seq > 0 && last.epoch != r.epoch
	for _, account := range r.led {
		// These are found now, since a lane may move a cursor before the command runs.
		if subjects := commands.SubjectsBefore(account.State(), r.epoch); len(subjects) > 0 {
			r.running.Go(func() { r.enterEpoch(ctx, account, subjects, lost) })
		}
	}
	return nil
}

// lacksLastRead takes a stream that was opened after that message had been read.
func (r *reader) lacksLastRead(ctx context.Context, stream jetstream.Stream, last readMark) (bool, error) {
	if last.epoch != r.epoch || last.seq == 0 {
		return false, nil
	}
	msg, err := stream.GetMsg(ctx, last.seq)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		// Otherwise it has been purged.
		return last.seq > stream.CachedInfo().State.LastSeq, nil
	}
	return err == nil && !msg.Time.Equal(last.at), err
}

// requireSameStream comes before a purge, which would delete new messages that have been given the sequences of processed ones.
func (r *reader) requireSameStream(ctx context.Context) error {
	last := *r.lastRead.Load()
	stream, err := r.JetStream.Stream(ctx, streamName)
	if err != nil {
		return err
	}
	lost, err := r.lacksLastRead(ctx, stream, last)
	if lost || stream.CachedInfo().Config.Metadata[epochKey] != r.epoch {
		return errStartAgain
	}
	return err
}

func (r *reader) enterEpoch(ctx context.Context, account *engine.Account, subjects []string, lost bool) {
	caller := engine.Caller{Account: account, Credential: commands.System}
	for len(subjects) > 0 && ctx.Err() == nil {
		err := caller.Do(ctx, func(tx *commands.Tx) error {
			tx.EnterEpoch(r.epoch, subjects[0], lost)
			return nil
		})
		if err != nil {
			pause(ctx, retryPause)
		} else {
			subjects = subjects[1:]
		}
	}
}

// endsTooEarly reports whether an account has come further than the stream goes.
func (r *reader) endsTooEarly(states []*projections.State) bool {
	for _, state := range states {
		if state.IntakeReached(r.epoch) > r.foundThrough {
			return true
		}
	}
	return false
}

// storedTooLate reports whether a message that counts as processed was stored after the last one was processed.
func (r *reader) storedTooLate(state *projections.State, message stored) bool {
	return r.Remote && message.at.After(state.IntakeAt.Add(clockSkew))
}

func (r *reader) beginEpoch(ctx context.Context) error {
	r.Logger.Error("the stream has lost messages that it had acknowledged; those that were not processed are gone", "stream", streamName)
	config := r.stream.CachedInfo().Config
	config.Metadata = maps.Clone(config.Metadata)
	config.Metadata[epochKey], config.Metadata[afterLossKey] = rand.Text(), "true"
	if _, err := r.JetStream.UpdateStream(ctx, config); err != nil {
		return err
	}
	return errStartAgain
}
