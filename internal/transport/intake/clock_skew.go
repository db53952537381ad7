package intake

import (
	"maps"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// If Prometheus's clock is behind by more than a lease, its firing alerts arrive with an end in the past, as resolutions do.
// But the end of a resolution stays the same, and that of a firing alert moves on with each resend.
const (
	// Two replicas can resolve an episode at different times, so one move shows nothing.
	movesToConfirm = 2
	// A script that keeps resolving an alert gives the present as its end.
	smallestSkew = 10 * time.Second

	maxSampled = 64
	sampleFor  = 10 * time.Minute
)

type sampledEpisode struct {
	key      string
	startsAt int64
}

type sampledEnd struct {
	endsAt, seenAt time.Time
	moves          int
}

// skewWatch follows some of the ended episodes of each source.
type skewWatch struct {
	mu      sync.Mutex
	sources map[events.SourceID]map[sampledEpisode]sampledEnd
}

// observe returns how long after its end a firing alert has arrived, or zero if none is known to have.
func (w *skewWatch) observe(source events.SourceID, alerts []commands.Alert, now time.Time) (late time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	sample := w.sources[source]
	maps.DeleteFunc(sample, func(_ sampledEpisode, end sampledEnd) bool { return now.Sub(end.seenAt).Abs() > sampleFor })
	for _, alert := range alerts {
		// Only a rule's alerts have a generator.
		if !alert.Expired || alert.OriginURL == "" || alert.StartsAt.IsZero() || now.Sub(alert.EndsAt) < smallestSkew {
			continue
		}
		episode := sampledEpisode{alert.Key, alert.StartsAt.UnixNano()}
		last, known := sample[episode]
		switch {
		case known && alert.EndsAt.After(last.endsAt):
			sample[episode] = sampledEnd{alert.EndsAt, now, last.moves + 1}
			if last.moves+1 >= movesToConfirm {
				late = now.Sub(alert.EndsAt)
			}
		case !known && len(sample) < maxSampled:
			if sample == nil {
				sample = map[sampledEpisode]sampledEnd{}
				w.sources[source] = sample
			}
			sample[episode] = sampledEnd{endsAt: alert.EndsAt, seenAt: now}
		}
	}
	return late
}
