package ui

import (
	"context"
	"fmt"
	"time"
)

type nowKey struct{}

// At sets the present for all that is rendered. Times are shown in its zone.
func At(ctx context.Context, now time.Time) context.Context {
	return context.WithValue(ctx, nowKey{}, now)
}

func now(ctx context.Context) time.Time {
	if at, ok := ctx.Value(nowKey{}).(time.Time); ok {
		return at
	}
	return time.Now().UTC()
}

// local writes a time in the reader's zone, with its year unless that is this one.
func local(ctx context.Context, at time.Time, clock string) string {
	present := now(ctx)
	at = at.In(present.Location())
	if at.Year() != present.Year() {
		return at.Format("2 Jan 2006 " + clock)
	}
	return at.Format("2 Jan " + clock)
}

func ago(ctx context.Context, at time.Time) string {
	passed := now(ctx).Sub(at)
	switch {
	case passed < time.Minute:
		return "just now"
	case passed < time.Hour:
		return Length(passed.Truncate(time.Minute)) + " ago"
	case passed < 24*time.Hour:
		return Length(passed.Truncate(time.Hour)) + " ago"
	}
	return local(ctx, at, "15:04")
}

// Hours is Length without days.
func Hours(d time.Duration) string {
	if d < 24*time.Hour {
		return Length(d)
	}
	return fmt.Sprintf("%dh", d/time.Hour)
}

// Length writes a duration in its two largest units.
func Length(d time.Duration) string {
	const day = 24 * time.Hour
	pair := func(large, small time.Duration, largeUnit, smallUnit string) string {
		if rest := d % large / small; rest > 0 {
			return fmt.Sprintf("%d%s %d%s", d/large, largeUnit, rest, smallUnit)
		}
		return fmt.Sprintf("%d%s", d/large, largeUnit)
	}
	switch {
	case d >= day:
		return pair(day, time.Hour, "d", "h")
	case d >= time.Hour:
		return pair(time.Hour, time.Minute, "h", "m")
	case d >= time.Minute:
		return pair(time.Minute, time.Second, "m", "s")
	}
	return fmt.Sprintf("%ds", d/time.Second)
}
