package server

import (
	"context"
	"slices"
	"time"
)

// cleanups has the functions that undo startup. They run in reverse order.
type cleanups []func()

func (c *cleanups) add(cleanup func()) { *c = append(*c, cleanup) }

func (c *cleanups) run() {
	for _, cleanup := range slices.Backward(*c) {
		cleanup()
	}
	*c = nil
}

// background runs a task, and returns the function that ends it and waits for it.
func background(task func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() {
		defer close(done)
		task(ctx)
	}()
	return func() {
		cancel()
		<-done
	}
}

func within(timeout time.Duration, drain func(context.Context)) func() {
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), timeout)
		defer cancel()
		drain(ctx)
	}
}
