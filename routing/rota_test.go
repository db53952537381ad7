package routing_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/zones"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/routing"
)

// The oracle walks the clock minute by minute, where the code divides.
func TestInstantIsTheFirstMomentThatShowsAReadingInEveryZone(t *testing.T) {
	for _, name := range zones.Names() {
		zone := events.TimeZone(name).Location()
		testkit.Equal(t, "the zone that was loaded", zone.String(), name)
		_, change := time.Date(2027, 1, 1, 0, 0, 0, 0, zone).ZoneBounds()
		for ; !change.IsZero() && change.Year() < 2028; _, change = change.ZoneBounds() {
			shown := func(at time.Time) time.Time { return events.LocalTimeOf(at.In(zone)).Reading() }
			first := change.Add(-4 * time.Hour).UTC()
			for reading := shown(first); reading.Before(shown(change.Add(4 * time.Hour))); reading = reading.Add(15 * time.Minute) {
				for shown(first).Before(reading) {
					first = first.Add(time.Minute)
				}
				if got := routing.Instant(zone, reading); !got.Equal(first) {
					t.Fatalf("%s in %s is %s, not %s", reading.Format(time.DateTime), name, first, got)
				}
			}
		}
	}
}

func TestHandOffsKeepTheirLocalTimeForTenYears(t *testing.T) {
	world.Check(t, func(t *rapid.T) {
		w, zone := world.New(t), world.Pick(t, "Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "America/New_York", "Africa/Casablanca")
		w.People("ana", "ben", "cleo")
		days, hour := rapid.IntRange(1, 14).Draw(t, "days"), rapid.IntRange(4, 22).Draw(t, "hour")
		w.Schedule(fmt.Sprintf(`{"slug":"s1","time_zone":%q,"layers":[{"users":["ana","ben","cleo"],"start":"2027-03-02T%02d:00","rotate":"%dd"}]}`, zone, hour, days))
		start, turn := time.Date(2027, 3, 2, hour, 0, 0, 0, events.TimeZone(zone).Location()), rapid.IntRange(0, 3660/days).Draw(t, "turn")
		for i, shift := range w.Shifts("s1", start.AddDate(0, 0, turn*days), start.AddDate(1, 0, turn*days)) {
			want, who := start.AddDate(0, 0, (turn+i)*days), []string{"ana", "ben", "cleo"}[(turn+i)%3]
			if !shift.Start.Equal(want) || shift.User != w.UserID(who) || !shift.End.Equal(want.AddDate(0, 0, days)) {
				t.Fatalf("turn %d is %+v, and should be %s's from %s", turn+i, shift, who, want)
			}
		}
	})
}

func BenchmarkWhoIsOnCall(b *testing.B) {
	for name, start := range map[string]string{"first week": "2027-02-27T09:00", "ten years on": "2017-02-25T09:00"} {
		w := world.New(b)
		w.People("ana", "ben", "cleo")
		w.Schedule(strings.ReplaceAll(`{"slug":"primary","time_zone":"Europe/Berlin","layers":[{"users":["ana","ben"],"start":"START","rotate":"1w"},
			{"users":["ben","cleo"],"start":"START","rotate":"12h","restrictions":[{"days":["mon-fri"],"from":"09:00","to":"17:00"}],"skip_empty_turns":true},
			{"users":["cleo","ana"],"start":"START","rotate":"1mo","time_zone":"Asia/Kolkata","mode":"add"}]}`, "START", start))
		schedule := w.State.Schedules.Find("primary")
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if _, next := routing.NowAndNext(w.State, schedule); next.User == "" {
					b.Fatal("nobody is next")
				}
			}
		})
	}
}
