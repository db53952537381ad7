package queries

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestPercentilesAreExactForFewAndCloseForMany(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for count, tolerance := range map[int]float64{10: 0, maxExactDurations: 0, maxExactDurations + 4: 0.004, 100_000: 0.004} {
		var collected durations
		var all []int64
		for range count {
			millis := 2 * int64(math.Exp(random.Float64()*20))
			collected.add(millis)
			all = append(all, millis)
		}
		slices.Sort(all)
		median, p90 := collected.percentiles()
		for got, want := range map[time.Duration]int64{
			time.Duration(*median): (all[count/2-1] + all[count/2]) / 2, time.Duration(*p90): all[int(math.Ceil(float64(count)*9/10))-1],
		} {
			if math.Abs(float64(got.Milliseconds()-want)) > tolerance*float64(want) {
				t.Errorf("of %d durations: got %d ms, want %d", count, got.Milliseconds(), want)
			}
		}
	}
}
