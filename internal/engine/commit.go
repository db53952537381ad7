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
	// In a cluster, silence more often means that the stream is electing a leader than that a disk is slow.
	clusterAppendTimeout = 2 * time.Second
	// A very large commit takes longer, and must not time out for its size alone.
	appendTimePerEvent  = 100 * time.Microsecond
	defaultKeepResolved = 2000
	maxConflicts        = 5
	// A commit takes no more requests once it has this many events, or a sender a slice's worth.
	fullCommit = 10 * commands.SliceEvents
)

var (
	// ErrNoRoom is what a Log returns for an append that it did not even try, because the disk is full.
	ErrNoRoom     = errors.New("the disk is full")
	errNextCommit = errors.New("the request waits for the next commit")
	errNotLeading = errors.New("this node does not hold the lease")
)

// commit decides a batch, with the outcomes and deadlines that are waiting, and answers each request.
// Even a refusal waits for the commit, since it may rest on an earlier command of the same batch.
func (a *Account) commit(batch []*request) {
	work := round{requests: batch, outcomes: a.inbox.takeOutcomes(), answers: make([]error, len(batch))}
	err := eventlog.ErrConflict
	for try := 0; errors.Is(err, eventlog.ErrConflict) && try < maxConflicts; try++ {
		err = a.try(&work)
	}
	if err != nil {
		a.inbox.putBack(work.outcomes)
		// The loop is turning even if it got as far as no decision.
		a.noticeStall(a.now())
	}
	a.inbox.liftFences()
	a.noteHealth(err)
	var waiting []*request
	for i, req := range batch {
		switch {
		case err == nil && errors.Is(work.answers[i], errNextCommit):
			waiting = append(waiting, req)
		case err == nil:
			req.done <- work.answers[i]
		case errors.Is(err, errUncertain):
			req.done <- errUncertain
		case errors.Is(err, ErrNoRoom):
			req.done <- errDiskFull
		default:
			req.done <- errLogDown
		}
	}
	if len(waiting) > 0 {
		a.inbox.takeBack(waiting)
	}
}

// round is the work of one commit.
type round struct {
	requests []*request
	outcomes []routing.Outcome
	answers  []error
	renewals []commands.Renewal
	// waitingSince has each source's oldest request that is not decided yet. It is nil until a lease is due.
	waitingSince map[events.SourceID]time.Time
}

func (a *Account) try(work *round) error {
	if a.behind {
		if _, err := a.catchUp(""); err != nil {
			return err
		}
	}
	// Only after catching up: whoever takes over from here on moves the log's end, and fails the append.
	if !a.leads() {
		return errNotLeading
	}
	draft := projections.NewDraft(a.State(), a.now(), a.random)
	draft.MayHaveLeft = a.inbox.mayHaveLeft
	a.noticeStall(draft.Now)
	if err := a.decideFirst(draft); err != nil {
		return err
	}
	woken := a.timers.wakes.TakeDue(draft.Now, largestBatch)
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

// decideFirst claims the account, or after a failure makes sure that there is something to write:
// a full disk can be read, so only a write shows that the log is back.
func (a *Account) decideFirst(draft *projections.Draft) (err error) {
	if !a.claimed.Load() {
		_, err = a.decide(draft, commands.System, func(tx *commands.Tx) error { return tx.TakeOver(a.tenure.Node) })
	} else if a.failing.Load() && a.State().Exists() {
		_, err = a.decide(draft, commands.System, func(tx *commands.Tx) error {
			tx.Probe()
			return nil
		})
	}
	// Producers could not get through, so no lease may run out yet.
	if next := a.timers.wakes.Next(); a.failing.Load() && !next.IsZero() && !next.After(draft.Now) && draft.Now.Sub(a.timers.graced) >= time.Second {
		a.timers.grantGrace(a.State(), draft.Now)
	}
	return err
}

// decideAll puts outcomes first, so that deadlines and commands know who has been reached.
func (a *Account) decideAll(draft *projections.Draft, work *round, woken []routing.Timed) {
	for _, outcome := range work.outcomes {
		// A panic has been logged, and the delivery stays pending for the next start.
		_, _ = a.decide(draft, commands.System, func(tx *commands.Tx) error {
			tx.RecordOutcome(outcome)
			return nil
		})
	}
	a.forgetResolvedIfCrowded(draft)
	work.renewals = nil
	first := len(draft.Events())
	for _, id := range woken {
		// The others are still due at the next commit.
		if len(draft.Events())-first >= fullCommit/2 {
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
	first, used := len(draft.Events()), map[events.Actor]int{}
	for i, req := range work.requests {
		if used[req.sender] >= commands.SliceEvents || len(draft.Events())-first >= fullCommit {
			work.answers[i] = errNextCommit
			continue
		}
		tx, err := a.decide(draft, req.caller, req.command)
		work.answers[i] = err
		if err == nil {
			work.renewals = append(work.renewals, tx.Renewals...)
			used[req.sender] += len(tx.Events())
		}
	}
}

// forgetResolvedIfCrowded keeps a flood from filling the memory. A resolved alert lingers for the sake of
// attempts that began before it was resolved, and only the engine knows for which there are any.
func (a *Account) forgetResolvedIfCrowded(draft *projections.Draft) {
	lingering := draft.State.Recent.Resolved.Items.Len()
	if a.unforgotten = min(a.unforgotten, lingering); lingering-a.unforgotten <= a.engine.options.KeepResolved {
		return
	}
	// A panic has been logged, and the alerts go when their time is up.
	_, _ = a.decide(draft, commands.System, func(tx *commands.Tx) error {
		tx.ForgetResolved(a.inbox.underway())
		return nil
	})
	a.unforgotten = draft.State.Recent.Resolved.Items.Len()
}

// decide runs one command. One that panics fails alone.
func (a *Account) decide(draft *projections.Draft, caller projections.Credential, command commands.Command) (tx *commands.Tx, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("a command panicked: %v", cause)
			a.logger.Error("a command panicked", "panic", cause, "stack", string(debug.Stack()))
		}
	}()
	env := a.engine.options.Env
	env.Stall, env.UnheardSince = a.timers.stall, a.unheardSince
	return commands.Run(draft, env, caller, command)
}

func (a *Account) append(draft *projections.Draft) error {
	list := draft.Events()
	if len(list) == 0 {
		return nil
	}
	timeout := appendTimeout
	if a.tenure.Node != "" {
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

// catchUp applies the commits that the state lacks, and reports whether one ended in the given event.
func (a *Account) catchUp(lookFor events.EventID) (found bool, err error) {
	head, err := a.engine.options.Log.Read(context.Background(), a.slug, a.head.Commit, func(commit events.Commit) error {
		found = found || commit.End().Event == lookFor
		// The commit that was looked for may be the claim itself.
		claimed := found || a.claimed.Load()
		for _, e := range commit.Events {
			if other, ok := e.Data.(events.WriterChanged); ok && other.Node != a.tenure.Node && claimed {
				a.deposed.Store(true)
			}
		}
		a.publish(commit, a.State().With(commit))
		return nil
	})
	if err == nil {
		a.head, a.behind = head, false
	}
	return found, err
}

// publish is the one place where a durable commit becomes visible.
func (a *Account) publish(commit events.Commit, state *projections.State) {
	before := a.state.Swap(state)
	a.head = eventlog.Head{Commit: commit.Seq, Message: commit.Seq}
	a.snapshots.eventsSince += len(commit.Events)
	a.timers.follow(commit, state)
	a.inbox.forgetSettled(commit, state)
	a.tellFollower(state, commit)
	for _, observe := range a.engine.observers {
		observe(Change{Commit: commit, Before: before, State: state})
	}
	close(*a.changed.Swap(new(make(chan struct{}))))
}

func (a *Account) noteHealth(err error) {
	was := a.failing.Swap(err != nil)
	a.retryAt = time.Time{}
	if err != nil {
		a.retryAt = time.Now().Add(logRetry)
	}
	switch {
	case err != nil && !was && !a.leaving.Load():
		a.logger.Error("cannot write to the log; requests are refused until it is back", "error", err)
	case err == nil && was:
		a.logger.Info("the log is back")
		a.timers.grantGrace(a.State(), a.now())
	}
}
