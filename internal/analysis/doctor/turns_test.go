package doctor_test

import (
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestLayerThatHandsOverEveryFewMinutesIsReportedUntilItEnds(t *testing.T) {
	w := healthy(t)
	w.Schedule(`{"slug":"monthly","layers":[{"users":["ana"],"rotate":"1h"},{"users":["ana","dana"],"rotate":"1m","end":"2027-03-01T04:00"},
		{"users":["ana","dana"],"rotate":"1m","start":"2027-01-01","end":"2027-02-01"}]}`)
	testkit.Equal(t, "findings", examine(w, "owner"), []string{"warning short_turn | layer 2 of monthly hands over every 1m (m is minutes, not months) | " +
		"an alert moves on to the next person before anyone can answer it | muster schedule update monthly --layer 2 --rotate 1mo"})
}
