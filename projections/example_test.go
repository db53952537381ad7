package projections_test

import (
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

// A draft applies each event to its own fork, so the state that it started from does not change.
func ExampleDraft() {
	base := &projections.State{}
	draft := projections.NewDraft(base, time.Date(2027, 3, 1, 3, 0, 0, 0, time.UTC), rand.New(rand.NewPCG(1, 2)))
	draft.Emit(events.TeamCreated{Team: "team-1", TeamSettings: events.TeamSettings{Slug: "soc"}})
	fmt.Println("in the draft:", draft.State.Teams.Find("soc") != nil)
	fmt.Println("in the base:", base.Teams.Find("soc") != nil)

	replayed := base.With(events.Commit{Events: draft.Events()})
	fmt.Println("after a replay:", replayed.Teams.Find("soc") != nil)
	// Output:
	// in the draft: true
	// in the base: false
	// after a replay: true
}

func ExampleSelector_Matches() {
	selector := projections.NewSelector([]events.Matcher{
		{Name: "instance", Op: events.MatchRegexp, Value: "db-.*"},
		{Name: "severity", Op: events.MatchEqual, Value: "critical"},
	})
	fmt.Println(selector.Matches(map[string]string{"instance": "db-1"}, events.SeverityCritical))
	fmt.Println(selector.Matches(map[string]string{"instance": "db-1"}, events.SeverityWarning))
	fmt.Println(selector.Matches(map[string]string{"instance": "web-1"}, events.SeverityCritical))
	// Output:
	// true
	// false
	// false
}
