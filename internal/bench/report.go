package bench

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"
)

// result is one run of one server.
type result struct {
	rate             float64
	p50, p99, cpu    time.Duration
	peakBytes        int64
	lost, duplicates int
}

func printHeading(out io.Writer) {
	fmt.Fprintf(out, "%-14s %12s %9s %9s %9s %7s %6s %10s\n", "server", "deliveries/s", "p50", "p99", "peak RSS", "CPU", "lost", "duplicates")
}

func (r result) print(out io.Writer, name string) {
	fmt.Fprintf(out, "%-14s %12.0f %6d ms %6d ms %6d MB %5.1f s %6d %10d\n",
		name, r.rate, r.p50.Milliseconds(), r.p99.Milliseconds(), r.peakBytes/1e6, r.cpu.Seconds(), r.lost, r.duplicates)
}

func median[T cmp.Ordered](runs []result, figure func(result) T) T {
	figures := make([]T, len(runs))
	for i, run := range runs {
		figures[i] = figure(run)
	}
	slices.Sort(figures)
	return figures[len(figures)/2]
}

// typical has each figure's median, but the sum of losses and of duplicates: a median would hide one.
func typical(runs []result) result {
	r := result{
		rate: median(runs, func(r result) float64 { return r.rate }), peakBytes: median(runs, func(r result) int64 { return r.peakBytes }),
		p50: median(runs, func(r result) time.Duration { return r.p50 }), p99: median(runs, func(r result) time.Duration { return r.p99 }),
		cpu: median(runs, func(r result) time.Duration { return r.cpu }),
	}
	for _, run := range runs {
		r.lost, r.duplicates = r.lost+run.lost, r.duplicates+run.duplicates
	}
	return r
}

// summarize fails if the first contender, which is Muster, lost a delivery.
func summarize(out io.Writer, contenders []contender, results [][]result) error {
	fmt.Fprintln(out, "\nMedians, with losses and duplicates added up:")
	for i, c := range contenders {
		typical(results[i]).print(out, c.name)
	}
	fmt.Fprintln(out)
	muster := typical(results[0])
	for i, c := range contenders[1:] {
		other := typical(results[i+1])
		fmt.Fprintf(out, "muster / %s: %.2f times the rate, %.2f times the memory\n",
			c.name, muster.rate/other.rate, float64(muster.peakBytes)/float64(other.peakBytes))
	}
	if muster.lost > 0 {
		return errors.New("muster lost deliveries")
	}
	return nil
}
