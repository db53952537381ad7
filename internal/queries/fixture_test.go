package queries_test

import (
	"context"
	"path/filepath"
	"testing"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/queries"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// fixture is an account on a fake clock, with a real log and SQLite read models. The clock starts on Monday 1 March 2027, at 03:00 UTC.
// The source prom pages #soc, which has ana and ben. The source vault pages the private team #security, which has cleo.
type fixture struct {
	*world.World
	models *readmodel.Models
	// followed counts the commits that the read models have been given.
	followed int
}

func newFixture(t *testing.T) *fixture {
	t.Helper()
	log, _ := testkit.Log(t)
	store := testkit.Must(readmodel.OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "read-models.db")))
	f := &fixture{models: readmodel.New(store, log, testkit.Quiet())}
	f.World = world.New(t, func(w *world.World) {
		w.Store = func(list []events.Event) events.Commit {
			end := w.State.Position.Seq
			return testkit.Must(log.Append(t.Context(), "default", eventlog.Head{Commit: end, Message: end}, list))
		}
	})

	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		f.models.Run(ctx)
	}()
	t.Cleanup(func() {
		cancel()
		<-done
		_ = store.Close()
	})

	f.Team("soc", "ana", "ben")
	f.Team("security", "cleo")
	f.Source("prom", commands.SourceFields{Targets: []string{"team:soc"}})
	f.Source("vault", commands.SourceFields{Targets: []string{"team:security"}, Owners: []string{"security"}})
	f.Do(world.Changing(f.World, (*commands.Tx).UpdateTeam, "security", `{"visibility":"private"}`))
	return f
}

// reader returns a user's queries. Each query waits until the read models have every commit so far.
func (f *fixture) reader(user string) queries.For {
	f.models.Follow(f.State, f.Commits[f.followed:]...)
	f.followed = len(f.Commits)
	return queries.For{For: views.For{Lookup: f.Lookup(user), Vault: f.Env.Vault}, Models: f.models}
}
