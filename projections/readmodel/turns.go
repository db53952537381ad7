package readmodel

import (
	"cmp"
	"errors"
	"slices"

	"github.com/muster-oncall/muster/events"
)

// errTurnOver ends a turn after a full transaction, because another account is behind.
var errTurnOver = errors.New("another account has its turn")

// round orders the turns of the accounts that are behind. Its methods must be called with Models.mu held.
type round struct {
	models *Models
	queue  []events.AccountSlug
	// hurried has the accounts that have gone first since the last ordinary turn or full transaction.
	// Each may do so once, or readers that keep coming would hold the queue up for ever.
	hurried map[events.AccountSlug]bool
}

func newRound(m *Models) *round {
	r := &round{models: m, hurried: map[events.AccountSlug]bool{}}
	r.admit("")
	return r
}

// admit queues the accounts that have fallen behind, and then the account whose turn was cut short, if any.
func (r *round) admit(unfinished events.AccountSlug) {
	r.queue = slices.DeleteFunc(r.queue, func(slug events.AccountSlug) bool { return slug == unfinished })
	queued := byID(r.queue, func(slug events.AccountSlug) events.AccountSlug { return slug })
	for slug, p := range r.models.accounts {
		if slug != unfinished && queued[slug] == "" && p.behind() {
			r.queue = append(r.queue, slug)
		}
	}
	if unfinished != "" {
		r.queue = append(r.queue, unfinished)
	}
	clear(r.hurried)
}

// next returns the account to update next. It prefers the accounts that readers are waiting for, least recently updated first.
func (r *round) next() (events.AccountSlug, bool) {
	if len(r.queue) == 0 {
		return "", false
	}
	m := r.models
	var awaited []events.AccountSlug
	for slug := range m.readers {
		if p := m.accounts[slug]; p != nil && p.behind() && !r.hurried[slug] {
			awaited = append(awaited, slug)
		}
	}
	slug := r.queue[0]
	if len(awaited) > 0 {
		slug = slices.MinFunc(awaited, func(a, b events.AccountSlug) int { return cmp.Compare(m.accounts[a].lastTurn, m.accounts[b].lastTurn) })
		r.hurried[slug] = true
	} else {
		clear(r.hurried)
	}
	if slug == r.queue[0] {
		r.queue = r.queue[1:]
	}
	if p := m.accounts[slug]; p != nil {
		m.turns++
		p.lastTurn = m.turns
	}
	return slug, true
}

func (p *progress) behind() bool { return !p.checked || p.stored.Seq < p.head || p.buffered > 0 }

func (m *Models) othersBehind(than events.AccountSlug) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	for slug, p := range m.accounts {
		if slug != than && p.behind() {
			return true
		}
	}
	return false
}

// noteReader counts a reader as waiting for an account, until done is called.
func (m *Models) noteReader(slug events.AccountSlug) (done func()) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.readers[slug]++
	return func() {
		m.mu.Lock()
		defer m.mu.Unlock()
		m.readers[slug]--
		if m.readers[slug] == 0 {
			delete(m.readers, slug)
		}
	}
}

// putBack returns the commits that a turn did not write to the front of the buffer.
func (m *Models) putBack(p *progress, commits []events.Commit) {
	m.mu.Lock()
	defer m.mu.Unlock()
	p.buffer = slices.Concat(commits, p.buffer)
	for _, commit := range commits {
		p.buffered += len(commit.Events)
	}
}
