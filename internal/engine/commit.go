package engine

import (
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/routing"
)

const (
	appendTimeout = 5 * time.Second
	// In a cluster the timeout is shorter, because a missing acknowledgement more often means a leader election than a slow disk.
	clusterAppendTimeout = 2 * time.Second
	// A very large commit takes longer, and must not time out for its size alone.
	appendTimePerEvent  = 100 * time.Microsecond
	defaultKeepResolved = 2000
	maxConflicts        = 5
	// A commit takes no more requests once it has maxCommitEvents events. A sender's share of a commit is one slice.
	maxCommitEvents = 10 * commands.SliceEvents
)

var (
	// ErrNoRoom is what a Log returns for an append that it did not even try, because the disk is full.
	ErrNoRoom     = errors.New("the disk is full")
	errNextCommit = errors.New("the request waits for the next commit")
	errNotLeading = errors.New("this node does not hold the lease")
)

// commit decides a batch of requests, together with the waiting outcomes and due deadlines, and sends each request its result.
// Even a rejection waits for the commit, because it may depend on an earlier command of the same batch.
func (a *Account) commit(batch []*request) {
	work := round{requests: batch, results: make([]error, len(batch))}
	work.outcomes, work.requestOutcomes = a.inbox.takeOutcomes()
	err := eventlog.ErrConflict
	for try := 0; errors.Is(err, eventlog.ErrConflict) && try < maxConflicts; try++ {
		err = a.tryCommit(&work)
	}
	if err != nil {
		a.inbox.requeueOutcomes(work.outcomes, work.requestOutcomes)
		// The loop is running even if it reached no decision, so this time must not count as a stall later.
		a.detectStall(a.now())
	}
	a.inbox.liftFences()
	a.recordHealth(err)
	var waiting []*request
	for i, req := range batch {
		switch {
		case err == nil && errors.Is(work.results[i], errNextCommit):
			waiting = append(waiting, req)
		case err == nil:
			req.done <- work.results[i]
		case errors.Is(err, errUncertain):
			req.done <- errUncertain
		case errors.Is(err, ErrNoRoom):
			req.done <- errDiskFull
		default:
			req.done <- errLogDown
		}
	}
	if len(waiting) > 0 {
		a.inbox.requeueRequests(waiting)
	}
}

// round is the work of one commit.
type round struct {
	requests        []*request
	outcomes        []routing.Outcome
	requestOutcomes []routing.RequestOutcome
	results         []error
	renewals        []commands.Renewal
	// waitingSince has each source's oldest request that is not decided yet. It is nil until a lease is due.
	waitingSince map[events.SourceID]time.Time
}

func (a *Account) tryCommit(work *round) error {
	if a.behind {
		if _, err := a.catchUp(""); err != nil {
			return err
		}
	}
	// Check the lease only after catching up. A node that takes over after this point moves the log's end, which fails the append.
	if !a.leads() {
		return errNotLeading
	}
	draft := projections.NewDraft(a.State(), a.now(), a.random)
	draft.MayHaveLeft = a.inbox.mayHaveBeenSent
	a.detectStall(draft.Now)
	if err := a.claimOrProbe(draft); err != nil {
		return err
	}
	woken := a.timers.wakes.TakeDue(draft.Now, maxBatch)
	defer func() {
		for _, id := range woken {
			a.timers.arm(a.State(), id)
		}
	}()
	a.decideAll(draft, work, woken)
	if err := a.append(draft); err != nil {
		return err
	}
	a.claimed.Store(true)
	for _, renewal := range work.renewals {
		a.timers.renew(a.State(), renewal, draft.Now)
	}
	return nil
}

// claimOrProbe emits the claim to the account if it is not committed yet. After a failure it emits a probe
// instead: a full disk can still be read, so only a write shows that the log is back.
func (a *Account) claimOrProbe(draft *projections.Draft) (err error) {
	if !a.claimed.Load() {
		_, err = a.decide(draft, commands.System, func(tx *commands.Tx) error { return tx.TakeOver(a.leadership.Node) })
	} else if a.failing.Load() && a.State().Exists() {
		_, err = a.decide(draft, commands.System, func(tx *commands.Tx) error {
			tx.Probe()
			return nil
		})
	}
	// While the log fails, producers cannot renew their leases, so no lease may expire.
	next := a.timers.wakes.Next()
	deadlineDue := !next.IsZero() && !next.After(draft.Now)
	if a.failing.Load() && deadlineDue && draft.Now.Sub(a.timers.graceGrantedAt) >= time.Second {
		a.timers.grantGrace(a.State(), draft.Now)
	}
	return err
}

// decideAll puts outcomes first, so that deadlines and commands know who has been reached.
func (a *Account) decideAll(draft *projections.Draft, work *round, woken []routing.Timed) {
	for _, outcome := range work.outcomes {
		// The only possible error is a panic, which decide logs. The delivery then stays pending until the next restart.
		_, _ = a.decide(draft, commands.System, func(tx *commands.Tx) error {
			tx.RecordOutcome(outcome)
			return nil
		})
	}
	for _, outcome := range work.requestOutcomes {
		_, _ = a.decide(draft, commands.System, func(tx *commands.Tx) error {
			tx.RecordRequestOutcome(outcome)
			return nil
		})
	}
	a.evictResolved(draft)
	work.renewals = nil
	first := len(draft.Events())
	for _, id := range woken {
		// The remaining deadlines are still due at the next commit.
		if len(draft.Events())-first >= maxCommitEvents/2 {
			break
		}
		tx, err := a.decide(draft, commands.System, func(tx *commands.Tx) error {
			tx.Wake(id, a.leaseEnd(id, work, draft.Now))
			return nil
		})
		if err != nil {
			a.timers.postpone(id, draft.Now)
		} else {
			work.renewals = append(work.renewals, tx.Renewals...)
		}
	}
	a.decideRequests(draft, work)
}

func (a *Account) decideRequests(draft *projections.Draft, work *round) {
	first := len(draft.Events())
	used := map[events.Actor]int{}
	for i, req := range work.requests {
		if used[req.sender] >= commands.SliceEvents || len(draft.Events())-first >= maxCommitEvents {
			work.results[i] = errNextCommit
			continue
		}
		tx, err := a.decide(draft, req.caller, req.command)
		work.results[i] = err
		if err == nil {
			work.renewals = append(work.renewals, tx.Renewals...)
			used[req.sender] += len(tx.Events())
		}
	}
}

// evictResolved keeps a flood of resolved alerts from filling the memory. A resolved alert is retained for the attempts
// that began before it was resolved, and only the engine knows which alerts have such attempts.
func (a *Account) evictResolved(draft *projections.Draft) {
	resolved := draft.State.Recent.Resolved.Items.Len()
	a.retainedResolved = min(a.retainedResolved, resolved)
	if resolved-a.retainedResolved <= a.engine.options.KeepResolved {
		return
	}
	// The only possible error is a panic, which decide logs. The alerts then expire at their usual time.
	_, _ = a.decide(draft, commands.System, func(tx *commands.Tx) error {
		tx.ForgetResolved(a.inbox.inFlight())
		return nil
	})
	a.retainedResolved = draft.State.Recent.Resolved.Items.Len()
}

// decide runs one command. A panic fails that command only.
func (a *Account) decide(draft *projections.Draft, caller projections.Credential, command commands.Command) (tx *commands.Tx, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a command panicked: %v", cause)
			a.logger.Error("a command panicked", "panic", cause, "stack", string(debug.Stack()))
		}
	}()
	env := a.engine.options.Env
	env.Stall = a.timers.stall
	env.UnheardSince = a.unheardSince
	return commands.Run(draft, env, caller, command)
}

func (a *Account) append(draft *projections.Draft) error {
	list := draft.Events()
	if len(list) == 0 {
		return nil
	}
	timeout := appendTimeout
	if a.leadership.Node != "" {
		timeout = clusterAppendTimeout
	}
	ctx, cancel := context.WithTimeout(context.Background(), timeout+time.Duration(len(list))*appendTimePerEvent)
	defer cancel()
	commit, err := a.engine.options.Log.Append(ctx, a.slug, a.head, list)
	if err == nil {
		a.publish(commit, draft.Committed(commit))
		return nil
	}
	a.behind = true
	if errors.Is(err, eventlog.ErrConflict) || errors.Is(err, ErrNoRoom) {
		return err
	}
	// The write may have been stored and only its acknowledgement lost.
	if stored, _ := a.catchUp(list[len(list)-1].ID); stored {
		return nil
	}
	a.behind = true
	return errors.Join(errUncertain, err)
}

// catchUp applies the commits that the state lacks, and reports whether any of them ends with the event lookFor.
func (a *Account) catchUp(lookFor events.EventID) (found bool, err error) {
	head, err := a.engine.options.Log.Read(context.Background(), a.slug, a.head.Commit, func(commit events.Commit) error {
		found = found || commit.End().Event == lookFor
		// The commit that was looked for may be the claim itself.
		claimed := found || a.claimed.Load()
		for _, e := range commit.Events {
			if other, ok := e.Data.(events.WriterChanged); ok && other.Node != a.leadership.Node && claimed {
				a.deposed.Store(true)
			}
		}
		a.publish(commit, a.State().With(commit))
		return nil
	})
	if err == nil {
		a.head = head
		a.behind = false
	}
	return found, err
}

// publish is the one place where a durable commit becomes visible.
func (a *Account) publish(commit events.Commit, state *projections.State) {
	before := a.state.Swap(state)
	a.head = eventlog.Head{Commit: commit.Seq, Message: commit.Seq}
	a.snapshots.eventsSince += len(commit.Events)
	a.timers.follow(commit, state)
	a.automations.follow(commit, state)
	a.inbox.forgetSettled(commit, state)
	a.notifyFollower(state, commit)
	for _, observe := range a.engine.observers {
		observe(Change{Commit: commit, Before: before, State: state})
	}
	previous := a.changed.Swap(new(make(chan struct{})))
	close(*previous)
}

func (a *Account) recordHealth(err error) {
	wasFailing := a.failing.Swap(err != nil)
	a.retryAt = time.Time{}
	if err != nil {
		a.retryAt = time.Now().Add(logRetryInterval)
	}
	switch {
	case err != nil && !wasFailing && !a.leaving.Load():
		a.logger.Error("cannot write to the log; requests are refused until it is back", "error", err)
	case err == nil && wasFailing:
		a.logger.Info("the log is back")
		a.timers.grantGrace(a.State(), a.now())
	}
}
