package queries

import (
	"math"
	"math/bits"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
)

const (
	// Up to this many durations are kept exactly. More go into a histogram, so that memory stays bounded.
	maxExactDurations = 4096
	// A bucket is 1/128 of its value wide, so its middle is within 0.4% of each value in it.
	bucketBits = 7
	// Milliseconds of up to this many bits are 139 years.
	maxMillisBits = 42
)

// durations collects milliseconds for percentiles.
type durations struct {
	exact   []int64
	buckets []int64
	count   int64
}

func bucketOf(millis int64) int {
	millis = min(millis, 1<<maxMillisBits-1)
	shift := max(bits.Len64(uint64(millis))-bucketBits-1, 0)
	return shift<<bucketBits + int(millis>>shift)
}

func middleOf(bucket int) int64 {
	shift := max(bucket>>bucketBits-1, 0)
	lowest := int64(bucket-shift<<bucketBits) << shift
	return lowest + int64(1)<<shift/2
}

func (d *durations) add(millis int64) {
	d.count++
	switch {
	case d.buckets != nil:
		d.buckets[bucketOf(millis)]++
	case len(d.exact) < maxExactDurations:
		d.exact = append(d.exact, millis)
	default:
		d.buckets = make([]int64, bucketOf(math.MaxInt64)+1)
		for _, earlier := range append(d.exact, millis) {
			d.buckets[bucketOf(earlier)]++
		}
		d.exact = nil
	}
}

// at returns the duration with a rank, from 1. The exact ones must be sorted.
func (d *durations) at(rank int64) int64 {
	for bucket, count := range d.buckets {
		rank -= count
		if rank <= 0 {
			return middleOf(bucket)
		}
	}
	return d.exact[rank-1]
}

// percentiles returns the median, and the shortest duration that 90% do not exceed. Both are nil if there is none.
func (d *durations) percentiles() (median, p90 *events.Duration) {
	if d.count == 0 {
		return nil, nil
	}
	slices.Sort(d.exact)
	lowerMiddle, upperMiddle := d.at((d.count+1)/2), d.at(d.count/2+1)
	rank90 := (d.count*9 + 9) / 10 // rounded up
	return millisecondsOf((lowerMiddle + upperMiddle) / 2), millisecondsOf(d.at(rank90))
}

func millisecondsOf(millis int64) *events.Duration {
	return new(events.Duration(time.Duration(millis) * time.Millisecond))
}
