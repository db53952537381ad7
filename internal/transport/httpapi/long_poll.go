package httpapi

import (
	"context"
	"time"
)

// LongPollContext returns the context for a long poll. It ends after the timeout, or when closing is closed, so that it does not delay a shutdown.
func LongPollContext(ctx context.Context, timeout time.Duration, closing <-chan struct{}) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	go func() {
		select {
		case <-closing:
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}
