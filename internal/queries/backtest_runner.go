package queries

import (
	"cmp"
	"context"
	"sync/atomic"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/config"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// MaxBacktest is how long a backtest may run.
const MaxBacktest = 10 * time.Minute

// Backtests runs one backtest at a time, because two would leave no CPU for paging.
type Backtests struct{ running atomic.Bool }

// BacktestRun is a backtest that has been checked.
type BacktestRun func(ctx context.Context, progress func(done, total int)) (views.Backtest, error)

// Prepare checks a proposed configuration, and the start of the period: a duration back from now, or a time.
func (b *Backtests) Prepare(q For, env commands.Env, caller engine.Caller, in config.Request, since string) (_ BacktestRun, err error) {
	since = cmp.Or(since, "30d")
	if _, err := events.ParseDuration(since); err == nil {
		since = "-" + since
	}
	period := readmodel.Period{To: q.At}
	period.From, err = commands.ParseTime("since", since, q.At)
	if err == nil && !period.From.Before(q.At) {
		err = commands.InvalidField("since", "must be in the past")
	}
	if err := cmp.Or(q.Access.RequireReports(), err); err != nil {
		return nil, err
	}
	proposed := q.For
	err = caller.DryRun(func(tx *commands.Tx) (err error) {
		// Both sides start from one state, or a change that came between would count as proposed.
		q.Lookup, err = commands.NewLookup(tx.Committed(), caller.Credential, tx.Now())
		if err == nil {
			_, err = config.Apply(tx, in)
		}
		proposed.Lookup = tx.Lookup
		proposed.Before = &q.Lookup
		return err
	})
	return func(ctx context.Context, progress func(done, total int)) (views.Backtest, error) {
		if !b.running.CompareAndSwap(false, true) {
			return views.Backtest{}, commands.Refuse(commands.Unavailable, "another backtest is running on this server; try again shortly")
		}
		defer b.running.Store(false)
		ctx, cancel := context.WithTimeout(ctx, MaxBacktest)
		defer cancel()
		result, err := q.backtest(ctx, env, proposed, period, progress)
		if ctx.Err() != nil {
			err = commands.Refuse(commands.TooLarge, "the backtest ran past the limit of %s; give a shorter period", events.Duration(MaxBacktest))
		}
		return result, err
	}, err
}
