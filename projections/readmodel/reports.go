package readmodel

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// AlertSample is one alert, as reports count it.
type AlertSample struct {
	At       time.Time
	Source   events.SourceID
	Severity events.Severity
	Figures  AlertFigures
}

// DeliverySample is one delivery, as reports count it.
type DeliverySample struct {
	At      time.Time
	User    events.UserID
	Figures DeliveryFigures
	// Bundle is the same for pages that went in one message, and zero for a page that went alone.
	Bundle uint64
}

// AlertSamples visits the selected alerts that opened in a period, oldest first. visit must not keep the sample.
func (m *Models) AlertSamples(ctx context.Context, state *projections.State, selection Selection, period Period, visit func(*AlertSample)) error {
	var alert AlertSample
	return m.samples(ctx, state, alertSeries, selection, period, func(s *sample) {
		alert.At = time.UnixMicro(s.position)
		alert.Source = s.source
		alert.Severity = events.Severity(s.part)
		alert.Figures = s.values.alertFigures()
		visit(&alert)
	})
}

// DeliverySamples is like AlertSamples, for the selected alerts' deliveries to people that were queued in a period.
func (m *Models) DeliverySamples(ctx context.Context, state *projections.State, selection Selection, period Period, visit func(*DeliverySample)) error {
	var delivery DeliverySample
	return m.samples(ctx, state, deliverySeries, selection, period, func(s *sample) {
		delivery.At = time.UnixMicro(s.position)
		delivery.User = events.UserID(s.part)
		delivery.Bundle = s.values[1]
		delivery.Figures = s.values.deliveryFigures()
		visit(&delivery)
	})
}

func (m *Models) samples(ctx context.Context, state *projections.State, series series, selection Selection, period Period, visit func(*sample)) error {
	_, err := read(ctx, m, state, func(ctx context.Context, s session) (none struct{}, _ error) {
		return none, s.eachSample(ctx, series, firstPosition(period.From), firstPosition(period.To), selection.admits(state), visit)
	})
	return err
}

func (selection Selection) admits(state *projections.State) func(class) bool {
	var tests []func(events.SourceID, []projections.Audience) bool
	for _, scope := range selection {
		if !scope.Everything {
			tests = append(tests, state.Admits(scope))
		}
	}
	return func(of class) bool {
		audiences := splitAudiences(of.audiences)
		return !slices.ContainsFunc(tests, func(test func(events.SourceID, []projections.Audience) bool) bool { return !test(of.source, audiences) })
	}
}

// Tally is the figures of one day in UTC, one source, and one severity or user.
type Tally[F any] struct {
	Day     time.Time
	Source  events.SourceID
	Part    string
	Figures F
	// audiences are the audiences that the tally's alerts share, joined by spaces.
	audiences string
}

// Audiences returns the audiences that the tally's alerts share.
func (t Tally[F]) Audiences() []projections.Audience { return splitAudiences(t.audiences) }

func splitAudiences(joined string) (audiences []projections.Audience) {
	for audience := range strings.FieldsSeq(joined) {
		audiences = append(audiences, projections.Audience(audience))
	}
	return audiences
}

// AlertTallies sums the selected alerts that opened in a period. Each part is a severity.
func (m *Models) AlertTallies(ctx context.Context, state *projections.State, selection Selection, period Period) ([]Tally[AlertFigures], error) {
	var found tallies[AlertFigures]
	err := m.samples(ctx, state, alertSeries, selection, period, func(s *sample) { found.of(s).Add(s.values.alertFigures()) })
	return found.list, err
}

// DeliveryTallies counts the selected alerts' deliveries that were queued in a period. Each part is a user's ID.
func (m *Models) DeliveryTallies(ctx context.Context, state *projections.State, selection Selection, period Period) ([]Tally[DeliveryFigures], error) {
	var found tallies[DeliveryFigures]
	err := m.samples(ctx, state, deliverySeries, selection, period, func(s *sample) { found.of(s).Add(s.values.deliveryFigures()) })
	return found.list, err
}

type tallies[F any] struct {
	list    []Tally[F]
	indexes map[dayKey]int
}

// of returns the figures that a sample counts in.
func (t *tallies[F]) of(s *sample) *F {
	key := s.dayKey()
	index, known := t.indexes[key]
	if !known {
		if t.indexes == nil {
			t.indexes = map[dayKey]int{}
		}
		index = len(t.list)
		t.indexes[key] = index
		t.list = append(t.list, Tally[F]{Day: time.UnixMicro(key.day).UTC(), Source: key.source, Part: key.part, audiences: key.audiences})
	}
	return &t.list[index].Figures
}

// firstID returns a lower bound for the IDs that were made at or after a time.
func firstID(at time.Time) string {
	var id ulid.ULID
	_ = id.SetTime(uint64(max(at.Add(time.Millisecond-1).UnixMilli(), 0))) // It holds the years up to 10889.
	return id.String()
}
