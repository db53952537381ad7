package readmodel_test

import (
	"fmt"
	"path/filepath"
	"runtime"
	"slices"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections/readmodel"
)

func openSQLite(tb testing.TB) (store *readmodel.Store, path string) {
	tb.Helper()
	path = filepath.Join(tb.TempDir(), "read-models.db")
	store = testkit.Must(readmodel.OpenSQLite(tb.Context(), path))
	tb.Cleanup(func() { _ = store.Close() })
	return store, path
}

// flood adds that many full transactions of events that cost little.
func flood(w *world.World, transactions int) {
	for range 2 * transactions {
		w.Do(func(tx *commands.Tx) error {
			for range readmodel.BatchEvents / 2 {
				tx.Probe()
			}
			return nil
		})
	}
}

func TestWaitingAccountGoesAfterOneTransactionOfAnothersBacklog(t *testing.T) {
	log, _ := testkit.Log(t)
	noisy, quiet := world.New(t, storedIn(t, log, "noisy")), world.New(t, storedIn(t, log, "quiet"))
	flood(noisy, 3)
	quiet.SendAs(quiet.As("owner"), commands.Alert{Summary: "Disk full"})
	var idle []*world.World
	for i := range 5 {
		idle = append(idle, world.New(t, storedIn(t, log, events.AccountSlug(fmt.Sprint("idle", i)))))
	}
	for name, atHand := range map[string][]events.Commit{"from the log": nil, "from the buffer": noisy.Commits} {
		t.Run(name, func(t *testing.T) {
			store, _ := openSQLite(t)
			models := readmodel.New(store, log, testkit.Quiet())
			answered := make(chan error, 1)
			// The projector asks for room at the start of each transaction.
			var lags []int64
			models.LimitGrowth(func() uint64 {
				if len(lags) == 0 {
					for _, w := range append(idle, quiet) {
						models.Follow(w.State)
					}
					go func() { answered <- world.Err(models.Alerts(t.Context(), quiet.State, readmodel.AlertFilter{}, all)) }()
					for !models.Awaited("quiet") {
						runtime.Gosched()
					}
				}
				lags = append(lags, models.Lag())
				return 1 << 40
			})
			models.Follow(noisy.State, atHand...)
			testkit.Check(t, models.CatchUp(t.Context()))
			testkit.Check(t, testkit.Receive(t, answered, "the list"))
			testkit.Equal(t, "lag", models.Lag(), 0)

			var written []int64
			for i, lag := range lags {
				written = append(written, lag-append(lags, 0)[i+1])
			}
			full := int64(readmodel.BatchEvents)
			first := noisy.State.Events - 2*full
			testkit.Equal(t, "events in each transaction", written,
				slices.Concat([]int64{first, quiet.State.Events}, slices.Repeat([]int64{idle[0].State.Events}, len(idle)), []int64{full, full}))
		})
	}
}

func TestRowsGrowOnlyAsFarAsThereIsRoom(t *testing.T) {
	log, _ := testkit.Log(t)
	store, _ := openSQLite(t)
	w, room := world.New(t, storedIn(t, log, "default")), uint64(1<<20)
	flood(w, 1)
	models := readmodel.New(store, log, testkit.Quiet())
	models.LimitGrowth(func() uint64 { return room })
	models.Follow(w.State)
	testkit.Contains(t, fmt.Sprint(models.CatchUp(t.Context())), "too little free space")
	testkit.Equal(t, "lag", models.Lag(), readmodel.BatchEvents)
	room = 30 << 20
	testkit.Check(t, models.CatchUp(t.Context()))
	testkit.Equal(t, "lag", models.Lag(), 0)
}
