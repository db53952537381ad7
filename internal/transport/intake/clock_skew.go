package intake

import (
	"maps"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
)

// If Prometheus's clock is behind by more than a lease, its firing alerts arrive with an endsAt in the past, just as resolutions do.
// The difference is that a resolution's endsAt stays the same, while a firing alert's advances with each resend.
const (
	// Two Prometheus replicas can resolve an episode at different times, so a single advance proves nothing.
	movesToConfirm = 2
	// A script that keeps resolving an alert sends the current time as endsAt, so a small lag is ignored.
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

// skewDetector tracks a sample of each source's ended episodes.
type skewDetector struct {
	mu      sync.Mutex
	sources map[events.SourceID]map[sampledEpisode]sampledEnd
}

// observe returns how long after its endsAt a firing alert arrived, or zero if no alert is known to be late.
func (w *skewDetector) observe(source events.SourceID, alerts []commands.Alert, now time.Time) (late time.Duration) {
	w.mu.Lock()
	defer w.mu.Unlock()
	sample := w.sources[source]
	maps.DeleteFunc(sample, func(_ sampledEpisode, end sampledEnd) bool { return now.Sub(end.seenAt).Abs() > sampleFor })
	for _, alert := range alerts {
		// Only alerts from a rule have a generator URL.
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
