package bench

import (
	"cmp"
	"fmt"
	"io"
	"math"
	"slices"
	"time"
)

// result is one run of one server.
type result struct {
	rate, megabytes        float64
	p50, p99, slowest, cpu time.Duration
	// lag runs from the last delivery until a list can be read.
	lag time.Duration
	// wakes counts the times that one of its threads has slept.
	wakes            int64
	lost, duplicates int
}

func printHeading(out io.Writer) {
	fmt.Fprintf(out, "%-14s %12s %8s %8s %10s %7s %7s %6s %7s %6s %10s\n",
		"server", "deliveries/s", "p50 ms", "p99 ms", "slowest ms", "lag ms", "peak MB", "CPU s", "wakes", "lost", "duplicates")
}

func (r result) print(out io.Writer, name string) {
	fmt.Fprintf(out, "%-14s %12.0f %8.1f %8.1f %10.0f %7.0f %7.0f %6.2f %7d %6d %10d\n", name, r.rate,
		milliseconds(r.p50), milliseconds(r.p99), milliseconds(r.slowest), milliseconds(r.lag), r.megabytes, r.cpu.Seconds(), r.wakes, r.lost, r.duplicates)
}

func median[T cmp.Ordered](runs []result, figure func(result) T) T {
	figures := make([]T, len(runs))
	for i, run := range runs {
		figures[i] = figure(run)
	}
	slices.Sort(figures)
	return figures[len(figures)/2]
}

// typical has each figure's median, but the slowest of all, and the sum of losses and of duplicates: a median would hide one.
func typical(runs []result) result {
	r := result{
		rate: median(runs, func(r result) float64 { return r.rate }), megabytes: median(runs, func(r result) float64 { return r.megabytes }),
		p50: median(runs, func(r result) time.Duration { return r.p50 }), p99: median(runs, func(r result) time.Duration { return r.p99 }),
		cpu: median(runs, func(r result) time.Duration { return r.cpu }), lag: median(runs, func(r result) time.Duration { return r.lag }),
		wakes: median(runs, func(r result) int64 { return r.wakes }),
	}
	for _, run := range runs {
		r.slowest, r.lost, r.duplicates = max(r.slowest, run.slowest), r.lost+run.lost, r.duplicates+run.duplicates
	}
	return r
}

func judge(out io.Writer, targets []target, measured figures) {
	for _, t := range targets {
		figure := t.figure(measured)
		verdict, bound := "met", fmt.Sprint("at most ", t.most)
		if t.least > 0 {
			bound = fmt.Sprint("at least ", t.least)
		}
		switch {
		case math.IsInf(figure, 0) || math.IsNaN(figure):
			continue // What it is compared with has not been run.
		case figure < t.least || t.most > 0 && figure > t.most:
			verdict = "MISSED"
		}
		fmt.Fprintf(out, "%s: %s, is %.2f, and should be %s\n", verdict, t.what, figure, bound)
	}
}
