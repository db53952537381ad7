package projections

import (
	"slices"
	"strconv"
	"time"

	"github.com/muster-oncall/muster/events"
)

const (
	// An attempt that was under way at the resolution has ended well within this time.
	resolvedLinger = 2 * time.Minute

	// Prometheus repeats a resolution for 15 minutes, and queues can be older than that.
	episodeMemory    = time.Hour
	maxEpisodes      = 200_000
	silenceMemory    = 7 * 24 * time.Hour
	maxEndedSilences = 1000
	requestMemory    = 24 * time.Hour
	// Each reply is charged its length and an allowance for its keys.
	maxRequestBytes = 64 << 20
	requestOverhead = 400
)

// Recent is what the state remembers for a while. It forgets by the times of events, not by a clock,
// so a replay forgets exactly the same.
type Recent struct {
	Resolved queue[events.AlertID]
	// Awaited has the resolved alerts that are due to be forgotten, but stay for a pending notice or request.
	Awaited Table[events.AlertID, present]
	// Resolutions has the pending notices of resolution, by party and identity.
	Resolutions   Table[string, []events.DeliveryID]
	EndedSilences queue[events.SilenceID]

	Episodes     Table[string, time.Time]
	EpisodeOrder queue[string]

	Requests     Table[events.Hash, events.RequestRemembered]
	RequestOrder queue[events.Hash]
	RequestBytes int
}

// queue holds values in the order of the events that added them.
type queue[V any] struct {
	Items Table[events.EventID, dated[V]]
}

// dated is a value with the time that it was queued.
type dated[V any] struct {
	At    time.Time
	Value V
}

func (q *queue[V]) add(g *generation, e events.Event, value V) {
	q.Items.put(g, e.ID, dated[V]{e.Time, value})
}

// evict removes values from the front while they are older than the cutoff or there are too many.
func (q *queue[V]) evict(g *generation, cutoff time.Time, crowded func() bool, forget func(V, time.Time)) {
	for q.Items.Len() > 0 {
		id := q.Items.First()
		oldest := q.Items.Get(id)
		if oldest.At.After(cutoff) && !crowded() {
			return
		}
		q.Items.remove(g, id)
		forget(oldest.Value, oldest.At)
	}
}

// EpisodeClosed reports whether the producer has resolved the episode that began at startsAt.
func (s *State) EpisodeClosed(identity events.Identity, startsAt time.Time) bool {
	return !startsAt.IsZero() && s.Recent.Episodes.Has(episodeKey(identity, startsAt))
}

// EpisodeClosedAt returns when the producer resolved the episode that began at startsAt, or the zero time.
func (s *State) EpisodeClosedAt(identity events.Identity, startsAt time.Time) time.Time {
	return s.Recent.Episodes.Get(episodeKey(identity, startsAt))
}

func episodeKey(identity events.Identity, startsAt time.Time) string {
	return identityKey(identity) + "/" + strconv.FormatInt(startsAt.UnixMilli(), 36)
}

func (s *State) applyRecent(e events.Event) {
	switch data := e.Data.(type) {
	case events.EpisodeClosed:
		key := episodeKey(data.Identity, data.StartsAt)
		s.Recent.Episodes.put(s.gen, key, e.Time)
		s.Recent.EpisodeOrder.add(s.gen, e, key)
	case events.ResolvedForgotten:
		s.forgetResolved(data)
	case events.RequestRemembered:
		s.Recent.Requests.put(s.gen, data.Key, data)
		s.Recent.RequestOrder.add(s.gen, e, data.Key)
		s.Recent.RequestBytes += len(data.Reply) + requestOverhead
	}
}

func (s *State) forgetResolved(data events.ResolvedForgotten) {
	resolved := &s.Recent.Resolved.Items
	for _, id := range resolved.Keys() {
		alert := resolved.Get(id).Value
		_, busy := slices.BinarySearch(data.Except, alert)
		if id <= data.Through && !busy {
			resolved.remove(s.gen, id)
			s.forgetAlert(alert)
		}
	}
}

// advance moves the state to the time of the events that are about to be applied.
func (s *State) advance(now time.Time) {
	if now.Equal(s.Time) {
		return
	}
	s.Time = now
	r := &s.Recent
	r.Resolved.evict(s.gen, now.Add(-resolvedLinger),
		func() bool { return false },
		func(id events.AlertID, _ time.Time) { s.forgetAlert(id) })
	r.EndedSilences.evict(s.gen, now.Add(-silenceMemory),
		func() bool { return r.EndedSilences.Items.Len() > maxEndedSilences },
		func(id events.SilenceID, _ time.Time) { s.Silences.remove(s.gen, id) })
	r.EpisodeOrder.evict(s.gen, now.Add(-episodeMemory),
		func() bool { return r.Episodes.Len() > maxEpisodes },
		func(key string, closedAt time.Time) {
			// An episode that resumed and was closed again is in the queue twice.
			if r.Episodes.Get(key).Equal(closedAt) {
				r.Episodes.remove(s.gen, key)
			}
		})
	r.RequestOrder.evict(s.gen, now.Add(-requestMemory),
		func() bool { return r.RequestBytes > maxRequestBytes },
		func(key events.Hash, _ time.Time) {
			r.RequestBytes -= len(r.Requests.Get(key).Reply) + requestOverhead
			r.Requests.remove(s.gen, key)
		})
}
