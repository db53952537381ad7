package demo

import (
	"sync/atomic"
	"time"
)

const day = 24 * time.Hour

// clock runs at the real speed, but behind. It can skip forward.
type clock struct{ behind atomic.Int64 }

func newClock(behind time.Duration) *clock {
	c := new(clock)
	c.behind.Store(int64(behind))
	return c
}

func (c *clock) now() time.Time { return time.Now().Add(-time.Duration(c.behind.Load())) }

// skipTo goes neither back nor into the future. Only one goroutine may call it.
func (c *clock) skipTo(t time.Time) {
	c.behind.Store(min(c.behind.Load(), max(int64(time.Since(t)), 0)))
}
