package httpdoor

import (
	"context"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
)

// Decide runs a command that has a result. After a failure the command may still be running, so its result is left alone.
func Decide[T any](ctx context.Context, caller engine.Caller, command func(*commands.Tx) (T, error)) (none T, _ error) {
	var result T
	if err := caller.Do(ctx, func(tx *commands.Tx) (err error) {
		result, err = command(tx)
		return err
	}); err != nil {
		return none, err
	}
	return result, nil
}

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
