package httpapi

import (
	"context"
	"time"
)

// WithPatience bounds a request that only waits. It ends early once closing is closed, so as not to hold up a stop.
func WithPatience(ctx context.Context, patience time.Duration, closing <-chan struct{}) (context.Context, context.CancelFunc) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	go func() {
		select {
		case <-closing:
			cancel()
		case <-ctx.Done():
		}
	}()
	return ctx, cancel
}
