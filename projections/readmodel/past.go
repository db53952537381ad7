package readmodel

import (
	"context"
	"slices"
	"sync"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxCachedStates = 64
	// Cached states expire, so that a long history uses memory only while someone is looking at it.
	stateCacheTTL = 10 * time.Minute
)

// stateCache holds states from one account's past, from which a replay can continue. The states share most of their memory.
type stateCache struct {
	mu     sync.Mutex
	states []*projections.State
	// thinned counts how often every second state has been dropped.
	thinned int
	expiry  *time.Timer
}

// before returns the latest cached state that passes the test, or else the empty state.
func (m *stateCache) before(early func(events.EventID, time.Time) bool) *projections.State {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.expiry == nil {
		m.expiry = time.AfterFunc(stateCacheTTL, m.forget)
	}
	m.expiry.Reset(stateCacheTTL)
	found := &projections.State{}
	for _, state := range m.states {
		if !early(state.Position.Event, state.Time) {
			break
		}
		found = state
	}
	return found
}

func (m *stateCache) forget() {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.states, m.thinned = nil, 0
}

func (m *stateCache) offer(state *projections.State) {
	m.mu.Lock()
	defer m.mu.Unlock()
	var last int64
	if len(m.states) > 0 {
		last = m.states[len(m.states)-1].Events
	}
	if state.Events-last < changesPerRead<<m.thinned {
		return
	}
	m.states = append(m.states, state)
	if len(m.states) == maxCachedStates {
		var kept []*projections.State
		for i := 1; i < len(m.states); i += 2 {
			kept = append(kept, m.states[i])
		}
		m.states = kept
		m.thinned++
	}
}

// StateAt returns the directory and the configuration as they were at a time, with no alerts and no secrets.
func (m *Models) StateAt(ctx context.Context, state *projections.State, at time.Time) (*projections.State, error) {
	return m.fold(ctx, state, func(_ events.EventID, happened time.Time) bool { return !happened.After(at) })
}

// StateBefore is like StateAt, for the moment before an event.
func (m *Models) StateBefore(ctx context.Context, state *projections.State, event events.EventID) (*projections.State, error) {
	return m.fold(ctx, state, func(id events.EventID, _ time.Time) bool { return id < event })
}

func (m *Models) fold(ctx context.Context, state *projections.State, early func(events.EventID, time.Time) bool) (*projections.State, error) {
	m.mu.Lock()
	p := m.accounts[state.Account.Slug]
	m.mu.Unlock()
	if p == nil {
		return nil, ErrUnavailable
	}
	past := p.pastStates.before(func(id events.EventID, at time.Time) bool { return id <= state.Position.Event && early(id, at) })
	for {
		rows, err := m.changesAfter(ctx, state, past.Position.Event)
		if late := slices.IndexFunc(rows, func(row change) bool { return !early(row.id, row.time) }); late >= 0 {
			rows = rows[:late]
		}
		if err != nil || len(rows) == 0 {
			return past, err
		}
		list, err := decodeChanges(rows)
		if err != nil {
			return nil, err
		}
		past = past.With(events.Commit{Events: list})
		if len(rows) < changesPerRead {
			return past, nil
		}
		p.pastStates.offer(past)
	}
}

// Member is one user's membership of a team.
type Member struct {
	User events.UserID
	projections.Membership
}

// MembersAt lists who was in a team at a moment. A page's key is a user's ID.
func (m *Models) MembersAt(ctx context.Context, state *projections.State, team events.TeamID, at time.Time, page Page) ([]Member, error) {
	past, err := m.StateAt(ctx, state, at)
	if err != nil {
		return nil, err
	}
	var members []Member
	for user, membership := range past.Members.In(team).After(events.UserID(page.After)) {
		if len(members) == page.Limit {
			break
		}
		members = append(members, Member{user, membership})
	}
	return members, nil
}
