package events_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestDurations(t *testing.T) {
	for written, want := range map[string]string{
		"500ms": "500ms", "15m": "15m", "1h30m": "1h30m", "2d": "2d", "1w": "1w", "90m": "1h30m", "1.5h": "1h30m",
		"1H 30M": "1h30m", "1 hour 5 Min": "1h5m", "2 days": "2d", "0": "0s", "0s": "0s", "10d": "1w3d", "519w6d23h59m59s999ms": "519w6d23h59m59s999ms",
	} {
		testkit.Equal(t, written, testkit.Must(events.ParseDuration(written)).String(), want)
	}
	for _, bad := range []string{"", "15", "-5m", "5 months", "m", "1y", "521w", "99999999999999999999999h", "1e3s"} {
		if got, err := events.ParseDuration(bad); err == nil {
			t.Errorf("%q was read as %v", bad, got)
		}
	}
}

func TestIDsRiseWhateverTheClockDoes(t *testing.T) {
	random, now := rand.New(rand.NewPCG(1, 2)), time.Now()
	last := ""
	for range 100 {
		ids := events.NewIDs(events.EventID(last), random)
		for range 100 {
			now = now.Add(time.Duration(random.IntN(3)-1) * time.Millisecond)
			id := ids.Next(now)
			if _, err := ulid.ParseStrict(id); err != nil || id <= last {
				t.Fatalf("%s follows %s (%v)", id, last, err)
			}
			last = id
		}
	}
}
