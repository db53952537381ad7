package watchdog_test

import (
	"context"
	"errors"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/ops/watchdog"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/routing"
)

type watcher struct {
	watchdog.Pinger
	pings atomic.Int64
}

func (w *watcher) Send(context.Context, notifier.Message) routing.Result {
	w.pings.Add(1)
	return routing.Result{}
}

func TestPingsStopForAsLongAsTheProbeFails(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var outside watcher
		var broken atomic.Bool
		n := notifier.New(map[events.Channel]notifier.Channel{watchdog.Channel: &outside}, testkit.Quiet())
		defer n.Close(t.Context())
		go watchdog.Watchdog{Every: time.Minute, Notifier: n, Logger: testkit.Quiet(), Probe: func(context.Context) error {
			if broken.Load() {
				return errors.New("the log is down")
			}
			return nil
		}}.Run(t.Context())
		var counts []int64
		for _, breaks := range []bool{true, false, false} {
			<-time.After(3 * time.Minute)
			synctest.Wait()
			broken.Store(breaks)
			counts = append(counts, outside.pings.Load())
		}
		testkit.Equal(t, "pings", counts, []int64{4, 4, 7})
	})
}
