package intake

import (
	"context"
	"crypto/rand"
	"maps"
	"time"

	"github.com/muster-oncall/muster/projections"
)

// An existing NATS server can come back with less than it had stored, and then gives the same sequences out again. The
// new messages would be taken for ones that have been processed. A new epoch makes every account read all that is there.

// clockSkew allows for a NATS server whose clock is ahead of this node's.
const clockSkew = 10 * time.Second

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
	config.Metadata[epochKey] = rand.Text()
	if _, err := r.JetStream.UpdateStream(ctx, config); err != nil {
		return err
	}
	return errStartAgain
}
