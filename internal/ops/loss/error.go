package loss

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/ops/blocks"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// The brief form of an error lists at most this many items of each kind.
const (
	maxFaults   = 5
	maxAccounts = 10
	maxRanges   = 5
	maxChanges  = 20
)

// Error says what the log has lost. Its text has several lines.
type Error struct {
	// Advice has the last lines: where the evidence is, and how to continue.
	Advice []string

	faults []blocks.Fault
	// commits and published count what is known to be missing from the log and from the intake.
	commits, published uint64
	// subjects says where the lost messages were published, as far as that is known.
	subjects   map[string]int
	intake     bool
	intakeUsed uint64
	accounts   []account
}

type account struct {
	slug       events.AccountSlug
	lostRanges []lostRange
	// deleted means that the account's deletion is among what was lost.
	deleted bool
}

func (a account) covers(seq events.Seq) bool {
	return slices.ContainsFunc(a.lostRanges, func(s lostRange) bool { return s.after.Seq < seq && seq <= s.through })
}

func (a account) allKnown() bool {
	return !slices.ContainsFunc(a.lostRanges, func(s lostRange) bool { return !s.covered })
}

type kind int

const (
	middle kind = iota
	tail
	// replaced is a commit whose sequence now belongs to another commit, as when a truncated log has been written to.
	replaced
)

// lostRange is a run of commits that one account lacks.
type lostRange struct {
	kind    kind
	after   events.Position
	through events.Seq
	// last is the last event that is known to be in the range.
	last  events.EventID
	known readmodel.Recalled
	// covered means that the read models had reached the range's end.
	covered bool
}

// Summary is the error's first line.
func (e *Error) Summary() string {
	switch {
	case e.commits > 0:
		return "the log has lost at least " + count(e.commits, "commit")
	case e.published > 0:
		return "the intake has lost " + count(e.published, "message")
	}
	return "the log's files are damaged"
}

func (e *Error) Error() string {
	return strings.Join(slices.Concat([]string{e.Summary()}, e.describe(true), e.Advice), "\n")
}

func (e *Error) describe(brief bool) (lines []string) {
	lines = describeUpTo(e.faults, brief, maxFaults, "damaged places", func(f blocks.Fault) []string { return []string{f.String() + "."} })
	if e.published > 0 {
		lines = append(lines, fmt.Sprintf("The intake lacks %s. Those that had not been processed are lost.", count(e.published, "message")))
		lines = append(lines, describeUpTo(slices.Sorted(maps.Keys(e.subjects)), brief, maxAccounts, "subjects", func(subject string) []string {
			return []string{fmt.Sprintf("  %s had %s among them.", subject, count(e.subjects[subject], "message"))}
		})...)
	} else if e.intake {
		lines = append(lines, "Alerts that were published over NATS, and not processed yet, may be among them.")
	}
	return append(lines, describeUpTo(e.accounts, brief, maxAccounts, "accounts", func(a account) []string { return a.describe(brief) })...)
}

func (a account) describe(brief bool) []string {
	lines := describeUpTo(a.lostRanges, brief, maxRanges, "holes", func(s lostRange) []string { return []string{s.describe(a.slug)} })
	if !brief {
		lines = append(lines, a.openAlerts()...)
	}
	if a.deleted {
		lines = append(lines, "  The account was deleted.")
	}
	changes := a.changes()
	if len(changes) > 0 {
		lines = append(lines, "  The read models know of these lost changes to people and access:")
	}
	if brief && len(changes) > maxChanges {
		slices.SortStableFunc(changes, func(a, b change) int { return b.weight - a.weight })
	}
	lines = append(lines, describeUpTo(changes, brief, maxChanges, "changes", func(c change) []string { return []string{"    " + c.String()} })...)
	if !a.allKnown() {
		return append(lines, "  The read models do not know all that was lost, so check who has access.")
	}
	if len(changes) == 0 && !a.deleted {
		lines = append(lines, "  The read models know of no lost change to people or access.")
	}
	return lines
}

func (a account) openAlerts() (lines []string) {
	for _, s := range a.lostRanges {
		for _, alert := range s.known.Open {
			lines = append(lines, fmt.Sprintf("  A lost alert of %s was still %s: %s, %q", formatTime(alert.Triggered.At), alert.State, alert.Severity, alert.Summary))
		}
	}
	return lines
}

func (s lostRange) describe(slug events.AccountSlug) string {
	if s.kind == replaced {
		return fmt.Sprintf("The account %s lacks commit %d of %s. Other commits have been written in its place.", slug, s.through, formatTime(timeOf(s.last)))
	}
	text := fmt.Sprintf("The account %s lacks commit %d and all before it", slug, s.through)
	if s.after.Seq > 0 {
		text = fmt.Sprintf("The account %s lacks what came after commit %d of %s, through commit %d", slug, s.after.Seq, formatTime(timeOf(s.after.Event)), s.through)
	}
	if s.known.Commits > 0 {
		text += fmt.Sprintf(". That is at least %s with %s", count(s.known.Commits, "commit"), count(s.known.Alerts, "new alert"))
	}
	if s.last != "" {
		text += ", until " + formatTime(timeOf(s.last))
	}
	return text + "."
}

func describeUpTo[T any](items []T, brief bool, limit int, what string, describe func(T) []string) (lines []string) {
	for i, item := range items {
		if brief && i == limit {
			return append(lines, fmt.Sprintf("  (and %d more %s)", len(items)-limit, what))
		}
		lines = append(lines, describe(item)...)
	}
	return lines
}

func count[N int | uint64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprint(n, " ", noun, "s")
}

func formatTime(at time.Time) string { return at.UTC().Format(time.RFC3339) }
