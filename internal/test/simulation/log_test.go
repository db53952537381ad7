package simulation_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

const linkDelay = 50 * time.Millisecond

var errLink = errors.New("the link is down")

// store is the log of one account.
type store struct {
	commits    []events.Commit
	snapshot   []byte
	lastWriter *node
	// outages and fullDisks count those that are going on.
	outages, fullDisks int
}

func (s *store) end() events.Seq { return s.commits[len(s.commits)-1].Seq }

// through returns how many commits lie at or before a position.
func (s *store) through(seq events.Seq) int {
	return sort.Search(len(s.commits), func(i int) bool { return s.commits[i].Seq > seq })
}

type result[T any] struct {
	value T
	err   error
}

// link is one node's way to the log.
type link struct{ *node }

// request carries an operation to the log and its answer back. Each way takes time.
func request[T any](l link, name string, operation func(*store) (T, error)) (T, error) {
	s := l.sim
	answer, alive := ask(l.node, name, func(reply func(result[T])) {
		s.within(linkDelay, func() {
			answer, delay := result[T]{err: errLink}, 2*time.Second
			if s.log.outages == 0 && !s.strikes(failedRead, 10) {
				answer.value, answer.err = operation(&s.log)
				delay = linkDelay
			}
			s.within(delay, func() { reply(answer) })
		})
	})
	if !alive {
		return answer.value, errLink
	}
	return answer.value, answer.err
}

func (link) Accounts(context.Context) ([]eventlog.Account, error) {
	return []eventlog.Account{{Slug: engine.DefaultAccount}}, nil
}

func (l link) Append(ctx context.Context, _ events.AccountSlug, head eventlog.Head, list []events.Event) (events.Commit, error) {
	deadline, _ := ctx.Deadline()
	answer, alive := ask(l.node, "append "+string(list[len(list)-1].ID), func(reply func(result[events.Commit])) {
		l.sim.within(linkDelay, func() { l.receive(head, list, deadline, reply) })
	})
	if !alive {
		return events.Commit{}, errLink
	}
	return answer.value, answer.err
}

// receive decides the fate of an append. One that is on its way arrives even if its node has crashed.
func (l link) receive(head eventlog.Head, list []events.Event, deadline time.Time, reply func(result[events.Commit])) {
	s := l.sim
	failAt := pick(&s.driver, []time.Time{deadline, time.Now().Add(s.upTo(linkDelay))})
	fail := func(err error) { s.at(failAt, func() { reply(result[events.Commit]{err: err}) }) }
	switch {
	case s.log.outages > 0:
		fail(errLink)
	case s.log.fullDisks > 0:
		fail(engine.ErrNoRoom)
	case s.strikes(lateAppend, 12):
		fail(errLink)
		s.at(failAt.Add(s.upTo(10*time.Second)), func() {
			if l.write(head, list).err == nil {
				s.saw(lateAppendStored)
			} else {
				s.saw(lateAppendFenced)
			}
		})
	default:
		answer, delay := l.write(head, list), linkDelay
		if answer.err == nil && s.strikes(lostAck, 12) {
			fail(errLink)
			return
		}
		if s.strikes(slowAck, 12) {
			delay = 2 * time.Second
		}
		s.within(delay, func() { reply(answer) })
	}
}

func (l link) write(head eventlog.Head, list []events.Event) result[events.Commit] {
	s := l.sim
	if head.Message != s.log.end() {
		s.saw(conflict)
		return result[events.Commit]{err: eventlog.ErrConflict}
	}
	// Other accounts' commits leave gaps.
	commit := events.Commit{Account: engine.DefaultAccount, After: head.Commit, Seq: head.Message + 1 + events.Seq(s.random.IntN(3)), Events: list}
	// Readers get only what survives the codec.
	stored := commit
	stored.Events = testkit.Must(events.Decode(testkit.Must(events.Encode(list))))
	s.log.commits, s.log.lastWriter = append(s.log.commits, stored), l.node
	l.term.claimed = true
	if s.tracing {
		for _, e := range list {
			s.note(fmt.Sprintf("    stored in %d by %s: %s %s", commit.Seq, l.id, e.Type, about(e)))
		}
	}
	s.oracle.stored(l.id, stored)
	return result[events.Commit]{value: commit}
}

func about(e events.Event) string {
	switch data := e.Data.(type) {
	case events.AboutDelivery:
		return fmt.Sprint(data.DeliveryID(), " of ", data.AlertID())
	case events.AboutAlert:
		return string(data.AlertID())
	}
	return string(e.ID)
}

func (l link) Read(_ context.Context, _ events.AccountSlug, after events.Seq, visit func(events.Commit) error) (eventlog.Head, error) {
	var none eventlog.Head
	commits, err := request(l, "read", func(s *store) ([]events.Commit, error) {
		tail := slices.Clip(s.commits[s.through(after):])
		if len(tail) > 0 && l.sim.strikes(brokenRead, 8) {
			return tail[:1+l.sim.random.IntN(len(tail))], errLink
		}
		return tail, nil
	})
	for _, commit := range commits {
		if err := visit(commit); err != nil {
			return none, err
		}
		after = commit.Seq
	}
	if err != nil {
		return none, err
	}
	return eventlog.Head{Commit: after, Message: after}, nil
}

func (l link) Holds(_ context.Context, _ events.AccountSlug, at events.Position) (bool, error) {
	return request(l, "check a snapshot", func(s *store) (bool, error) {
		l.sim.saw(startFromSnapshot)
		return s.commits[s.through(at.Seq)-1].End() == at, nil
	})
}

func (l link) SaveSnapshot(_ context.Context, _ events.AccountSlug, data io.Reader) error {
	snapshot := testkit.Must(io.ReadAll(data))
	_, err := request(l, "save a snapshot", func(s *store) (struct{}, error) {
		s.snapshot = snapshot
		return struct{}{}, nil
	})
	return err
}

func (l link) LoadSnapshot(context.Context, events.AccountSlug) ([]byte, error) {
	return request(l, "load a snapshot", func(s *store) ([]byte, error) {
		switch {
		case s.snapshot == nil:
			l.sim.saw(startFromZero)
			return nil, eventlog.ErrNoSnapshot
		case l.sim.strikes(damagedSnapshot, 3):
			return s.snapshot[:len(s.snapshot)/2], nil
		}
		return s.snapshot, nil
	})
}
