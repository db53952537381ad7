package eventlog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"github.com/muster-oncall/muster/events"
)

const everyAccount events.AccountSlug = "*"

const surveyConcurrency = 16

// Survey is what the log reveals about its own integrity. It cannot reveal that the log has lost its end.
type Survey struct {
	// Created is when the stream was made.
	Created time.Time
	// Last is the highest sequence that the stream has given out.
	Last events.Seq
	// Missing counts the messages that are gone, and that retention cannot have taken.
	Missing uint64
	// Ends has each account's last whole commit.
	Ends  map[events.AccountSlug]events.Position
	Holes []Hole
}

// Hole is a run of one account's commits that is missing before a later commit.
type Hole struct {
	Account events.AccountSlug
	// After is the last commit before the hole. It is zero if the start is missing.
	After   events.Position
	Through events.Seq
}

// Survey finds the holes. It reads only headers, and only up to the stream's last gap.
func (l *Log) Survey(ctx context.Context) (Survey, error) {
	stream, err := retryOnTimeout(ctx, func(ctx context.Context) (jetstream.Stream, error) { return l.js.Stream(ctx, streamName) })
	if err != nil {
		return Survey{}, fmt.Errorf("open stream %s: %w", streamName, err)
	}
	info := stream.CachedInfo()
	s := &surveyor{
		Survey: Survey{Created: info.Created, Last: events.Seq(info.State.LastSeq), Ends: map[events.AccountSlug]events.Position{}},
		log:    l, chains: map[events.AccountSlug]*chain{}, gone: info.State.LastSeq - info.State.Msgs,
	}
	accounts, err := retryOnTimeout(ctx, l.Accounts)
	if err == nil && s.gone > 0 && len(accounts) > 0 {
		err = s.walk(ctx)
	}
	if err != nil {
		return Survey{}, err
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(surveyConcurrency)
	for _, account := range accounts {
		group.Go(func() error { return s.finish(ctx, account.Slug) })
	}
	err = group.Wait()
	for _, gap := range s.gaps {
		// A gap at the very start comes from retention or a restore. If it is a loss, it also appears as a hole.
		if gap.after > 0 && gap.through > s.purgedThrough {
			s.Missing += uint64(gap.through - max(gap.after, s.purgedThrough))
		}
	}
	slices.SortStableFunc(s.Holes, func(a, b Hole) int { return strings.Compare(string(a.Account), string(b.Account)) })
	return s.Survey, err
}

type gap struct{ after, through events.Seq }

type surveyor struct {
	Survey
	log *Log
	// gone counts the sequences with no message, for whatever reason.
	gone   uint64
	walked events.Seq
	gaps   []gap

	mu            sync.Mutex
	chains        map[events.AccountSlug]*chain
	purgedThrough events.Seq
}

// walk follows every account's chain until it has passed the last gap.
func (s *surveyor) walk(ctx context.Context) error {
	end, err := s.log.End(ctx, everyAccount)
	if err != nil {
		return err
	}
	messages := &cursor{log: s.log, account: everyAccount, fetchLimit: firstFetchLimit, headersOnly: true}
	defer messages.close(ctx)
	for passed := uint64(0); passed < s.gone && s.walked < end; {
		m, err := messages.next(ctx)
		if err != nil {
			return err
		}
		if m.seq > s.walked+1 {
			s.gaps = append(s.gaps, gap{s.walked, m.seq - 1})
			passed += uint64(m.seq - 1 - s.walked)
		}
		s.walked = m.seq
		s.chainOf(m.account).add(m)
	}
	if end < s.Last {
		s.gaps = append(s.gaps, gap{end, s.Last})
	}
	return nil
}

func (s *surveyor) chainOf(account events.AccountSlug) *chain {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.chains[account] == nil {
		s.chains[account] = &chain{}
	}
	return s.chains[account]
}

func (s *surveyor) finish(ctx context.Context, account events.AccountSlug) error {
	end, err := s.log.lastCommit(ctx, account)
	var holes []Hole
	var floor events.Seq
	if err == nil && s.gone > 0 {
		holes, floor, err = s.holesOf(ctx, account)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.Ends[account] = end
	s.Holes = append(s.Holes, holes...)
	s.purgedThrough = max(s.purgedThrough, floor)
	return err
}

// holesOf returns an account's holes, and how far retention has purged the account.
func (s *surveyor) holesOf(ctx context.Context, account events.AccountSlug) (holes []Hole, floor events.Seq, _ error) {
	c := s.chainOf(account)
	if m, err := s.log.first(ctx, account, s.walked+1); err == nil {
		c.add(m)
	} else if !errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, 0, err
	}
	floor, whole, err := s.log.keptFloor(ctx, account)
	if err == nil && !whole {
		return append([]Hole{{Account: account, Through: floor}}, c.holesAfter(floor)...), 0, nil
	}
	return c.holesAfter(floor), floor, err
}

// chain follows one account's headers.
type chain struct {
	last  events.Position
	open  frame
	holes []Hole
	// broken is set while reading a commit that lacks an earlier part.
	broken bool
}

// add reports whether the message ends a commit that has all its parts.
func (c *chain) add(m message) (whole bool) {
	if m.after != c.last.Seq {
		c.lacks(m.account, m.after)
	}
	c.broken = m.part > 1 && (c.broken || m.commit != c.open.commit || m.part != c.open.part+1)
	c.open = m.frame
	if c.broken {
		c.holes = append(c.holes, Hole{m.account, c.last, m.seq})
	}
	if m.part < m.parts {
		return false
	}
	c.last = events.Position{Seq: m.seq, Event: m.commit}
	return !c.broken
}

func (c *chain) lacks(account events.AccountSlug, through events.Seq) {
	c.holes = append(c.holes, Hole{account, c.last, through})
	c.last.Seq = through
}

// holesAfter omits the holes that retention has made, including during the walk.
func (c *chain) holesAfter(floor events.Seq) []Hole {
	return slices.DeleteFunc(c.holes, func(h Hole) bool { return h.Through <= floor })
}

func (l *Log) lastCommit(ctx context.Context, account events.AccountSlug) (events.Position, error) {
	msg, err := retryOnTimeout(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return l.stream.GetLastMsgForSubject(ctx, subject(account))
	})
	if err != nil {
		return events.Position{}, fmt.Errorf("find the end of the log: %w", err)
	}
	last, err := parseMessage(msg.Subject, msg.Sequence, msg.Header, nil)
	if err == nil && last.part < last.parts {
		after := last.after
		last, err = l.first(ctx, account, max(after, 1))
		if err == nil && last.seq != after {
			return events.Position{}, nil
		}
	}
	return events.Position{Seq: last.seq, Event: last.commit}, err
}

// Reaches reports whether the log extends to the position. Unlike Holds, it accepts a position in the part that retention has compacted.
func (l *Log) Reaches(ctx context.Context, account events.AccountSlug, at events.Position) (bool, error) {
	if held, err := l.Holds(ctx, account, at); held || err != nil {
		return held, err
	}
	floor, err := l.floor(ctx, account)
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return false, nil
	}
	return at.Seq <= floor, err
}
