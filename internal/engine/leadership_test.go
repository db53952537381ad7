package engine_test

import (
	"context"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
	"github.com/muster-oncall/muster/internal/test/testkit/world"
	"github.com/muster-oncall/muster/projections"
)

// overtakenLog stores an append, lets another node claim the account, and loses the acknowledgement.
type overtakenLog struct {
	*memoryLog
	before *projections.State
}

func (l overtakenLog) Append(ctx context.Context, account events.AccountSlug, head eventlog.Head, list []events.Event) (events.Commit, error) {
	commit := testkit.Must(l.memoryLog.Append(ctx, account, head, list))
	rival := projections.NewDraft(l.before.With(commit), time.Now(), rand.New(rand.NewPCG(3, 4)))
	rival.Emit(events.WriterChanged{Node: "rival"})
	testkit.Must(l.memoryLog.Append(ctx, account, eventlog.Head{Commit: commit.Seq, Message: commit.Seq}, rival.Events()))
	return events.Commit{}, errLink
}

func TestNodeThatReadsBackItsOwnClaimAndThenARivalsIsDeposed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		w := world.New(t, func(w *world.World) { w.Now = time.Now() })
		e := engine.New(engine.Options{Log: overtakenLog{&memoryLog{commits: w.Commits}, w.State}, Env: w.Env, Logger: testkit.Quiet()})
		defer e.Close()
		account := testkit.Must(e.Load(t.Context(), engine.DefaultAccount))
		testkit.Check(t, e.Lead(t.Context(), account, engine.Leadership{Node: "slow", Held: func() bool { return true }}))
		synctest.Wait()
		testkit.Equal(t, "deposed", account.LostLeadership(), true)
		testkit.Equal(t, "the answer to a write", commands.Refusal(e.Probe(t.Context())).Kind, commands.Unavailable)
	})
}
