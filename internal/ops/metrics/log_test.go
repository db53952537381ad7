package metrics_test

import (
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/ops/metrics"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestFloodOfTroubleIsLoggedInPartAndCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var lines strings.Builder
		observe, unroutable := metrics.LogDeliveryProblems(slog.New(slog.NewTextHandler(&lines, nil))), []events.Event{{Data: events.AlertUnroutable{Alert: "A"}}}
		observe(engine.Change{Commit: events.Commit{Events: slices.Repeat(unroutable, 5000)}})
		<-time.After(time.Second)
		observe(engine.Change{Commit: events.Commit{Events: unroutable}})
		testkit.Equal(t, "lines", strings.Count(lines.String(), "reaches nobody"), 1001)
		testkit.Contains(t, lines.String(), "lines=4000")
	})
}
