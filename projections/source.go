package projections

import (
	"reflect"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

// KeptRejections is how many of a source's rejected messages the state holds.
const KeptRejections = 10

// KeptUnknownWords is how many of a source's unknown words the state holds.
const KeptUnknownWords = 20

// Source is a producer of alerts.
type Source struct {
	Entry[events.SourceID]
	events.SourceSettings
	KeyHash       events.Hash
	FormerKeyHash events.Hash `json:",omitempty"`
	// RouteSelectors and Inhibitors are the matchers of Routes and Inhibitions, compiled, in the same order.
	RouteSelectors []Selector  `json:",omitempty"`
	Inhibitors     []Inhibitor `json:",omitempty"`
	// PingedAt is the last recorded ping, and HeartbeatSince when the heartbeat was last set.
	PingedAt       time.Time `json:",omitzero"`
	HeartbeatSince time.Time `json:",omitzero"`
	// Rejections are the latest, oldest first.
	Rejections []Rejection `json:",omitempty"`
	// UnknownWords are the latest, oldest first. A word stays here after it has been given a meaning.
	UnknownWords []UnknownWord `json:",omitempty"`
}

// Inhibitor is an inhibition's two sides.
type Inhibitor struct{ When, Hold Selector }

// Rejection is a message that could not be understood.
type Rejection struct {
	ID events.EventID
	At time.Time
	events.IntakeRejected
}

// UnknownWord is a word that meant nothing to Muster when it was last recorded.
type UnknownWord struct {
	ID events.EventID
	At time.Time
	events.UnknownWordSeen
}

// Handle returns the slug.
func (s *Source) Handle() string { return s.Slug }

func (s *Source) title() string { return s.Name }

func (s *Source) targets() [][]events.Target {
	lists := [][]events.Target{WithPolicy(s.Targets, s.Policy)}
	for _, route := range s.Routes {
		lists = append(lists, WithPolicy(route.Targets, route.Policy))
	}
	return lists
}

func (s *Source) configure(settings events.SourceSettings, at time.Time) {
	if settings.Heartbeat != s.Heartbeat {
		s.HeartbeatSince = at
	}
	s.SourceSettings = settings
	s.RouteSelectors, s.Inhibitors = nil, nil
	for _, route := range settings.Routes {
		s.RouteSelectors = append(s.RouteSelectors, NewSelector(route.Matchers))
	}
	for _, rule := range settings.Inhibitions {
		s.Inhibitors = append(s.Inhibitors, Inhibitor{NewSelector(rule.When), NewSelector(rule.Hold)})
	}
}

func (s *State) applySource(e events.Event) {
	switch data := e.Data.(type) {
	case events.SourceCreated:
		source := &Source{Entry: newEntry(data.Source, e.Time)}
		source.configure(data.SourceSettings, e.Time)
		s.setKey(source, data.KeyHash)
		s.Sources.put(s.gen, source)
	case events.SourceUpdated:
		old := s.Sources.Get(data.Source)
		s.Sources.update(s.gen, data.Source, e.Time, func(source *Source) { source.configure(data.SourceSettings, e.Time) })
		if old != nil && (!slices.Equal(old.GroupBy, data.GroupBy) || !reflect.DeepEqual(old.Inhibitions, data.Inhibitions)) {
			s.reindexSuppression(old, s.Sources.Get(data.Source))
		}
	case events.SourceKeyReplaced:
		s.Sources.update(s.gen, data.Source, e.Time, func(source *Source) { s.setKey(source, data.KeyHash) })
	case events.SourceDeleted:
		s.Sources.update(s.gen, data.Source, e.Time, func(source *Source) {
			s.setKey(source, "")
			source.Deleted, source.Rejections, source.UnknownWords = true, nil, nil
		})
	case events.SourcePinged:
		s.Sources.updateStatus(s.gen, data.Source, func(source *Source) { source.PingedAt = e.Time })
	case events.UnknownWordSeen:
		s.Sources.updateStatus(s.gen, data.Source, func(source *Source) {
			others := without(source.UnknownWords, func(w UnknownWord) bool { return w.UnknownWordSeen == data })
			source.UnknownWords = with(others[max(len(others)-KeptUnknownWords+1, 0):], UnknownWord{e.ID, e.Time, data})
		})
	case events.IntakeRejected:
		s.Sources.updateStatus(s.gen, data.Source, func(source *Source) {
			kept := source.Rejections[max(len(source.Rejections)-KeptRejections+1, 0):]
			source.Rejections = with(kept, Rejection{e.ID, e.Time, data})
		})
	}
}

func (s *State) setKey(source *Source, key events.Hash) {
	s.Credentials.remove(s.gen, source.KeyHash)
	s.FormerKeys.remove(s.gen, source.FormerKeyHash)
	source.KeyHash, source.FormerKeyHash = key, source.KeyHash
	if key != "" && source.FormerKeyHash != "" {
		s.FormerKeys.put(s.gen, source.FormerKeyHash, source.ID)
	}
	if key != "" {
		s.Credentials.put(s.gen, key, Credential{Actor: events.Actor{Type: events.ActorSource, ID: string(source.ID)}})
	}
}
