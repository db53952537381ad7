package loss

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/engine"
	"github.com/muster-oncall/muster/internal/ops/backup"
	"github.com/muster-oncall/muster/projections"
)

// Outcome is the result of a salvage.
type Outcome struct {
	// Report says in full what was lost, and what has been done about it.
	Report []string
	// Review has the lost changes to people and access that are not in effect.
	Review []string
	// Gone has the accounts of which nothing is left.
	Gone []events.AccountSlug
	// IntakeUsed is the highest sequence that the intake is known to have given out.
	IntakeUsed uint64
}

// Salvage writes a backup of all that is left of the log. Each account that has lost something ends with an event that records the loss.
func (e *Error) Salvage(ctx context.Context, log *eventlog.Log, env commands.Env, to io.Writer) (Outcome, error) {
	accounts, err := log.Accounts(ctx)
	if err != nil {
		return Outcome{}, err
	}
	s := &salvager{loss: e, log: log, env: env, Outcome: Outcome{Report: append([]string{e.Summary()}, e.describe(false)...), IntakeUsed: e.intakeUsed}}
	for _, a := range e.accounts {
		if !slices.ContainsFunc(accounts, func(left eventlog.Account) bool { return left.Slug == a.slug }) {
			s.Gone = append(s.Gone, a.slug)
		}
	}
	// The default account's event lists the accounts that are gone, so that account is written last.
	if i := slices.IndexFunc(accounts, func(a eventlog.Account) bool { return a.Slug == engine.DefaultAccount }); i >= 0 {
		accounts = slices.Concat(accounts[:i], accounts[i+1:], accounts[i:i+1])
	}
	if err := backup.Write(ctx, s, accounts, to); err != nil {
		return Outcome{}, err
	}
	for _, slug := range s.Gone {
		s.Report = append(s.Report, fmt.Sprintf("Nothing is left of the account %s.", slug))
	}
	if len(s.Review) > 0 {
		s.Report = slices.Concat(s.Report, []string{"These changes are not in effect, so make them again if they are still wanted:"}, s.Review)
	}
	return s.Outcome, nil
}

type salvager struct {
	Outcome
	loss *Error
	log  *eventlog.Log
	env  commands.Env
}

// Read implements [backup.Log].
func (s *salvager) Read(ctx context.Context, slug events.AccountSlug, _ events.Seq, visit func(events.Commit) error) (eventlog.Head, error) {
	m := repairer{account: account{slug: slug}, state: &projections.State{}, orphans: orphans{found: map[events.EventID]bool{}}, visit: visit}
	if i := slices.IndexFunc(s.loss.accounts, func(a account) bool { return a.slug == slug }); i >= 0 {
		m.account = s.loss.accounts[i]
	}
	if err := s.log.Salvage(ctx, slug, m.add); err != nil {
		return eventlog.Head{}, err
	}
	s.IntakeUsed = max(s.IntakeUsed, m.state.Intake.Seq)
	for _, cursor := range m.state.IntakeCursors.All() {
		s.IntakeUsed = max(s.IntakeUsed, m.state.IntakeReached(cursor.Epoch))
	}
	if m.orphaned > 0 {
		s.Report = append(s.Report, fmt.Sprintf("The account %s has also lost %s about what was lost.", slug, count(m.orphaned, "later event")))
	}
	if m.state.Account.ID == "" {
		s.Gone = append(s.Gone, slug)
	}
	record := m.record()
	record.Intake = s.loss.intake
	if slug == engine.DefaultAccount {
		record.Accounts = s.Gone
	}
	// If the loss cannot be attributed to any account, every account may be affected.
	affected := len(m.lostRanges) > 0 || len(s.loss.accounts) == 0 || record.Intake || len(record.Accounts) > 0
	if !affected || !m.state.Exists() {
		return eventlog.Head{}, nil
	}
	if err := m.accept(s.env, record); err != nil {
		return eventlog.Head{}, err
	}
	if m.deleted {
		s.Review = append(s.Review, fmt.Sprintf("%s: the account was deleted", slug))
	}
	if !m.allKnown() {
		s.Review = append(s.Review, fmt.Sprintf("%s: the read models do not know all that was lost, so check who has access", slug))
	}
	for _, c := range m.changes() {
		if !slices.Contains(m.inEffect, c.id) {
			s.Review = append(s.Review, fmt.Sprint(slug, ": ", c))
		}
	}
	for _, line := range m.otherChanges(m.inEffect) {
		s.Review = append(s.Review, fmt.Sprint(slug, ": ", line))
	}
	return eventlog.Head{}, nil
}

// repairer rebuilds a consistent log for one account.
type repairer struct {
	account
	visit   func(events.Commit) error
	state   *projections.State
	last    events.Position
	orphans orphans

	orphaned int
	// filled has the ends of the holes whose changes were put back.
	filled   []events.Seq
	inEffect []events.EventID
}

func (m *repairer) add(commit events.Commit) error {
	if commit.After != m.last.Seq {
		m.orphans.skip(m.last.Event, commit.Events)
		if err := m.emit(m.fill(commit)); err != nil {
			return err
		}
	}
	kept := m.orphans.without(commit.Events, m.last.Event)
	// Without its first event, an account cannot be rebuilt.
	if _, first := commit.Events[0].Data.(events.AccountCreated); !first && m.state.Account.ID == "" {
		kept = nil
	}
	m.last = commit.End()
	m.orphaned += len(commit.Events) - len(kept)
	return m.emit(kept)
}

// fill returns the read models' copies of the changes in the hole before a commit. Later events build on them.
func (m *repairer) fill(next events.Commit) (list []events.Event) {
	i := slices.IndexFunc(m.lostRanges, func(s lostRange) bool { return s.kind == middle && s.through == next.After })
	if i < 0 {
		return nil
	}
	m.filled = append(m.filled, next.After)
	for _, e := range m.lostRanges[i].known.Changes {
		switch e.Data.(type) {
		case events.ContactCreated, events.ContactUpdated, events.ConnectorUpdated:
			continue // The copy lacks the address or the token.
		case events.SourceCreated: // It still needs a new key.
		default:
			m.inEffect = append(m.inEffect, e.ID)
		}
		m.orphans.adopt(e)
		list = append(list, e)
	}
	return list
}

func (m *repairer) emit(list []events.Event) error {
	if len(list) == 0 {
		return nil
	}
	commit := events.Commit{Account: m.slug, Events: list}
	m.state = m.state.With(commit)
	return m.visit(commit)
}

func (m *repairer) record() (record events.DataLossAccepted) {
	for i, s := range m.lostRanges {
		if i == 0 {
			record.From = timeOf(s.after.Event)
		}
		record.Until = timeOf(s.last)
		record.Alerts += s.known.Alerts
	}
	return record
}

func (m *repairer) accept(env commands.Env, record events.DataLossAccepted) error {
	var lost []events.Event
	for _, s := range m.lostRanges {
		if !slices.Contains(m.filled, s.through) {
			lost = append(lost, s.known.Changes...)
		}
	}
	draft := projections.NewDraft(m.state, time.Now(), rand.New(rand.NewPCG(rand.Uint64(), rand.Uint64())))
	if _, err := commands.Run(draft, env, commands.System, func(tx *commands.Tx) error {
		m.inEffect = append(m.inEffect, tx.AcceptDataLoss(record, lost)...)
		return nil
	}); err != nil {
		return err
	}
	return m.emit(draft.Events())
}
