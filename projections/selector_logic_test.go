package projections_test

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

func drawSelector(t *rapid.T) projections.Selector {
	return projections.NewSelector(rapid.SliceOfN(rapid.Custom(func(t *rapid.T) events.Matcher {
		return events.Matcher{
			Name: world.Pick(t, "a", "a", "b"), Value: world.Pick(t, "", "x", "y", "x|y", "y|z", "x.*", ".*", ".+"),
			Op: world.Pick(t, events.MatchEqual, events.MatchNotEqual, events.MatchRegexp, events.MatchNotRegexp),
		}
	}), 0, 3).Draw(t, "matchers"))
}

func TestWhatIsSaidOfASelectorHoldsForEveryAlert(t *testing.T) {
	values := []string{"", "x", "y", "z", "xy", "x|y", "y|z", "x.*", ".*", ".+"}
	contradictions, covers := 0, 0
	world.CheckSome(t, 2000, func(t *rapid.T) {
		first, second := drawSelector(t), drawSelector(t)
		impossible, covered := second.Contradiction() != "", first.Covers(second)
		if impossible {
			contradictions++
		} else if covered {
			covers++
		}
		for _, a := range values {
			for _, b := range values {
				labels := map[string]string{"a": a, "b": b}
				if second.Matches(labels, "") && (impossible || covered && !first.Matches(labels, "")) {
					t.Fatalf("%v disproves it", labels)
				}
			}
		}
	})
	if contradictions < 50 || covers < 50 {
		t.Errorf("only %d contradictions and %d covers were found", contradictions, covers)
	}
}

func TestRawSeverityIsTheLabelAsItWasSent(t *testing.T) {
	matches := func(value, label string) bool {
		selector := projections.NewSelector([]events.Matcher{{Name: projections.RawSeverityLabel, Op: events.MatchEqual, Value: value}})
		return selector.Matches(map[string]string{"severity": label}, events.SeverityError)
	}
	testkit.Equal(t, "matches", []bool{matches("error", ""), matches("", ""), matches("error", "Error"), matches("P1", "P1")}, []bool{false, true, false, true})
}
