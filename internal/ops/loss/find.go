// Package loss compares the log with its witnesses, says what is missing, and salvages the rest.
package loss

import (
	"bytes"
	"compress/gzip"
	"context"
	"encoding/json"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/ops/blocks"
	"github.com/muster-oncall/muster/internal/ops/witness"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Witnesses is the evidence about the log from outside it. It must be gathered before the log is read, because other nodes may be writing.
type Witnesses struct {
	Marks witness.Marks
	// Files is nil unless the server is embedded.
	Files blocks.Store
	// Rows is empty if the read models could not be read.
	Rows   map[events.AccountSlug]readmodel.Reach
	Models *readmodel.Store
}

// Doubtful reports whether JetStream might destroy evidence by opening the files.
func (w Witnesses) Doubtful() bool {
	log := w.Files[blocks.Log]
	_, missing := w.Marks.FindBacklogs(w.Files[blocks.Intake].Messages)
	damaged := len(missing) > 0 || len(w.Files.Faults()) > 0
	truncated := uint64(w.Marks.Highest()) > log.Last || w.Marks.Intake > w.Files[blocks.Intake].Last
	// Without marks, a partial record at the log's end may be a truncation rather than a crash.
	unexplained := w.Files[blocks.Kept].Unfinished || log.Unfinished && len(w.Marks.Accounts) == 0
	return damaged || truncated || unexplained
}

// Check returns the marks to continue from, or an [*Error] if anything has been lost.
func Check(ctx context.Context, log *eventlog.Log, w Witnesses) (witness.Marks, error) {
	w.Marks = w.Marks.For(log.Restored())
	f := finder{Witnesses: w, log: log, snapshots: map[events.AccountSlug]events.Position{}}
	err := log.SnapshotStarts(ctx, f.noteSnapshot)
	if err == nil {
		f.survey, err = log.Survey(ctx)
	}
	if err != nil {
		return witness.Marks{}, err
	}
	found, err := f.find(ctx)
	if err != nil {
		return witness.Marks{}, err
	}
	if len(found.faults) > 0 || found.commits > 0 || found.published > 0 || len(found.accounts) > 0 {
		return witness.Marks{}, found
	}
	f.Marks.Accounts = f.survey.Ends
	return f.Marks, nil
}

type finder struct {
	Witnesses
	log       *eventlog.Log
	survey    eventlog.Survey
	snapshots map[events.AccountSlug]events.Position
}

// noteSnapshot relies on the position coming first in the snapshots of every version.
func (f *finder) noteSnapshot(account events.AccountSlug, start []byte) {
	var at events.Position
	if unzipped, err := gzip.NewReader(bytes.NewReader(start)); err == nil && json.NewDecoder(unzipped).Decode(&at) == nil {
		f.snapshots[account] = at
	}
}

func (f *finder) find(ctx context.Context) (*Error, error) {
	found := &Error{faults: f.Files.Faults(), intakeUsed: f.Marks.Intake}
	if intake := f.Files[blocks.Intake]; f.Files != nil {
		f.Marks, found.subjects = f.Marks.FindBacklogs(intake.Messages)
		for _, lacking := range found.subjects {
			found.published += uint64(lacking)
		}
		found.published = max(found.published, f.Marks.Intake-min(f.Marks.Intake, intake.Last))
		found.intake = found.published > 0 || len(intake.Faults) > 0
	}
	slugs := slices.Concat(keys(f.survey.Ends), keys(f.Marks.Accounts), keys(f.Rows), keys(f.snapshots))
	slices.Sort(slugs)
	highest, counted := f.survey.Last, 0
	for _, slug := range slices.Compact(slugs) {
		a, err := f.account(ctx, slug)
		if err != nil {
			return nil, err
		}
		for _, s := range a.lostRanges {
			highest = max(highest, s.through)
			counted += max(s.known.Commits, 1)
		}
		if len(a.lostRanges) > 0 {
			found.accounts = append(found.accounts, a)
		}
	}
	found.commits = max(f.survey.Missing+uint64(highest-f.survey.Last), uint64(counted))
	// If the whole log is gone, its first sequence is unknown, so only the counted commits are reported.
	if len(f.survey.Ends) == 0 && f.log.Restored().IsZero() {
		found.commits = uint64(counted)
	}
	return found, nil
}

func keys[V any](m map[events.AccountSlug]V) []events.AccountSlug {
	return slices.Collect(maps.Keys(m))
}

func (f *finder) account(ctx context.Context, slug events.AccountSlug) (account, error) {
	a := account{slug: slug}
	for _, hole := range f.survey.Holes {
		if hole.Account != slug {
			continue
		}
		if last := len(a.lostRanges) - 1; last >= 0 && hole.After.Seq <= a.lostRanges[last].through {
			a.lostRanges[last].through = hole.Through
		} else {
			a.lostRanges = append(a.lostRanges, lostRange{kind: middle, after: hole.After, through: hole.Through})
		}
	}
	end, mark := f.survey.Ends[slug], f.Marks.Accounts[slug]
	if mark.Seq <= end.Seq && mark != end && !a.covers(mark.Seq) {
		if reached, err := f.log.Reaches(ctx, slug, mark); err != nil {
			return a, err
		} else if !reached {
			a.lostRanges = append(a.lostRanges, lostRange{kind: replaced, through: mark.Seq, last: mark.Event})
		}
	}
	furthest, rows := mark, f.Rows[slug]
	if at := f.snapshots[slug]; f.beyond(slug, at) && at.Seq > furthest.Seq {
		furthest = at
	}
	// A damaged database can name an account that never existed. Such an account has no rows.
	rowsBeyond := f.beyond(slug, rows.Position) && (end.Seq > 0 || rows.First != "")
	if furthest.Seq <= end.Seq && !rowsBeyond && len(a.lostRanges) == 0 {
		return a, nil
	}
	trusted := f.rowsAreOfThisLog(ctx, slug, rows)
	if trusted && rowsBeyond && rows.Seq > furthest.Seq {
		furthest = rows.Position
	}
	if furthest.Seq > end.Seq {
		a.lostRanges = append(a.lostRanges, lostRange{kind: tail, after: end, through: furthest.Seq, last: furthest.Event})
	}
	if trusted {
		a.deleted = rows.First == "" && rowsBeyond
		f.recall(ctx, &a, rows)
	}
	return a, nil
}

// beyond reports whether a position is past the account's end. The position may come from another log.
func (f *finder) beyond(slug events.AccountSlug, at events.Position) bool {
	end, present := f.survey.Ends[slug]
	if !present && at.Seq <= f.survey.Last && f.survey.Missing == 0 && len(f.survey.Holes) == 0 && len(f.survey.Ends) > 0 {
		return false // Another account has that sequence.
	}
	// Both the sequence and the event ID must be greater, so that one flipped bit in a database cannot prevent a start.
	return at.Seq > end.Seq && at.Event > end.Event && f.recent(at)
}

// recent reports whether a position was reached since this log began. An empty stream may have replaced a stream that was lost entirely.
func (f *finder) recent(at events.Position) bool {
	began := f.log.Restored()
	if len(f.survey.Ends) > 0 && f.survey.Created.After(began) {
		began = f.survey.Created
	}
	return at.Seq > 0 && !timeOf(at.Event).Before(began.Truncate(time.Millisecond))
}

func (f *finder) rowsAreOfThisLog(ctx context.Context, slug events.AccountSlug, rows readmodel.Reach) bool {
	if held, _ := f.log.Holds(ctx, slug, rows.Position); held || !f.recent(rows.Position) {
		return held && rows.Seq > 0
	}
	same := true
	if rows.First != "" && !slices.ContainsFunc(f.survey.Holes, func(h eventlog.Hole) bool { return h.Account == slug && h.After.Seq == 0 }) {
		_, err := f.log.Read(ctx, slug, 0, func(commit events.Commit) error {
			same = commit.Events[0].ID == rows.First
			return eventlog.ErrEnough
		})
		same = same || !errors.Is(err, eventlog.ErrEnough)
	}
	return same
}

// recall fills in what the read models know of each lost range. It ignores errors, because the database may be damaged too.
func (f *finder) recall(ctx context.Context, a *account, rows readmodel.Reach) {
	for i := range a.lostRanges {
		s := &a.lostRanges[i]
		if s.kind == replaced {
			continue
		}
		if known, err := f.Models.Recall(ctx, a.slug, s.after, s.through, slices.Sorted(maps.Keys(traceSentences))); err == nil {
			s.known = known
			s.covered = rows.Seq >= s.through
			s.last = max(s.last, known.Last)
		}
	}
}

// timeOf returns when an ID was made, or the zero time for an empty or invalid ID.
func timeOf(id events.EventID) time.Time {
	parsed, err := ulid.Parse(string(id))
	if err != nil {
		return time.Time{}
	}
	return parsed.Timestamp().UTC()
}
