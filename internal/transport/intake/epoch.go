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

// An external NATS server can restart with fewer messages than it had stored, and then reuses their sequence numbers. The new messages
// would be mistaken for processed messages. Starting a new epoch makes every account read the whole stream again.

// maxClockSkew allows for a NATS server whose clock is ahead of this node's.
const maxClockSkew = 10 * time.Second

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

// checkEpoch begins a new epoch if the stream has lost its last messages. Otherwise it moves each account into
// the current epoch, which notifies the owners of the sources that may have lost messages.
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
	// A restore starts with a new stream. The operator knows that, so it is not reported as a loss.
	last := r.lastRead.Load()
	markedAsLoss := r.stream.CachedInfo().Config.Metadata[afterLossKey] != ""
	changedWhileRunning := last.seq > 0 && last.epoch != r.epoch
	lost := markedAsLoss || r.Log.Restored().IsZero() || changedWhileRunning
	for _, account := range r.led {
		// Collect the subjects now, because a lane may move a cursor before the command runs.
		if subjects := commands.SubjectsBefore(account.State(), r.epoch); len(subjects) > 0 {
			r.running.Go(func() { r.enterEpoch(ctx, account, subjects, lost) })
		}
	}
	return nil
}

// lacksLastRead reports whether the stream has lost the last message read. The stream must have been opened after that read.
func (r *reader) lacksLastRead(ctx context.Context, stream jetstream.Stream, last readMark) (bool, error) {
	if last.epoch != r.epoch || last.seq == 0 {
		return false, nil
	}
	msg, err := stream.GetMsg(ctx, last.seq)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		// If the stream reaches that far, the message was only purged.
		return last.seq > stream.CachedInfo().State.LastSeq, nil
	}
	return err == nil && !msg.Time.Equal(last.at), err
}

// requireSameStream must run before a purge. If the stream has reused sequence numbers, the purge would delete new messages.
func (r *reader) requireSameStream(ctx context.Context) error {
	last := *r.lastRead.Load()
	stream, err := r.JetStream.Stream(ctx, streamName)
	if err != nil {
		return err
	}
	lost, err := r.lacksLastRead(ctx, stream, last)
	if lost || stream.CachedInfo().Config.Metadata[epochKey] != r.epoch {
		return errRestartPass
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

// endsTooEarly reports whether an account has processed a sequence beyond the end of the stream.
func (r *reader) endsTooEarly(states []*projections.State) bool {
	for _, state := range states {
		if state.IntakeReached(r.epoch) > r.lastSeqAtStart {
			return true
		}
	}
	return false
}

// storedTooLate reports whether a message that counts as processed was stored after the last one was processed.
func (r *reader) storedTooLate(state *projections.State, message storedMessage) bool {
	return r.Remote && message.at.After(state.IntakeAt.Add(maxClockSkew))
}

func (r *reader) beginEpoch(ctx context.Context) error {
	r.Logger.Error("the stream has lost messages that it had acknowledged; those that were not processed are gone", "stream", streamName)
	config := r.stream.CachedInfo().Config
	config.Metadata = maps.Clone(config.Metadata)
	config.Metadata[epochKey], config.Metadata[afterLossKey] = rand.Text(), "true"
	if _, err := r.JetStream.UpdateStream(ctx, config); err != nil {
		return err
	}
	return errRestartPass
}
