package views_test

import (
	"slices"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
)

// shownAsDelivery are the events that the timeline shows as the delivery's present state.
var shownAsDelivery = []events.Type{"delivery.queued", "delivery.skipped", "delivery.succeeded", "delivery.cancelled"}

func TestTimelineHasASentenceForEveryEventOfAnAlert(t *testing.T) {
	reader := views.For{Lookup: world.New(t).Lookup("owner")}
	for _, e := range testkit.SampleEvents() {
		_, aboutAlert := e.Data.(events.AboutAlert)
		_, aboutDelivery := e.Data.(events.AboutDelivery)
		if !aboutAlert && !aboutDelivery || slices.Contains(shownAsDelivery, e.Type) {
			continue
		}
		t.Run(string(e.Type), func(t *testing.T) {
			if text := reader.Moment(&projections.Alert{}, e, nil).Text; text == string(e.Type) {
				t.Error("the timeline would show only the event's type; give it a sentence in timeline.go")
			}
		})
	}
}
