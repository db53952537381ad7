package witness

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/test/testkit"
)

func open(tb testing.TB, restored time.Time) (w *Witness, path string) {
	path = filepath.Join(tb.TempDir(), "witness")
	w = testkit.Must(Open(path, restored, Marks{}, testkit.Quiet()))
	tb.Cleanup(w.Close)
	return w, path
}

func TestDamageCostsOnlyTheMarkThatItIsIn(t *testing.T) {
	w, path := open(t, time.Time{})
	longest := events.AccountSlug(strings.Repeat("a", 190))
	want := map[events.AccountSlug]events.Position{"default": {Seq: 7, Event: "01JBQ8Z5T3W9X2Y4V6N8M0K1H2"}, longest: {Seq: 9, Event: "B"}}
	w.record("default", 0, want["default"])
	w.record(longest, 0, want[longest])
	testkit.Equal(t, "marks before any sync", testkit.Must(Read(path)).Accounts, want)
	valid := testkit.Must(os.ReadFile(path))
	for at := range valid {
		flipped, left := slices.Clone(valid), maps.Clone(want)
		flipped[at] ^= 1
		delete(left, []events.AccountSlug{intakeName, "default", longest}[at/slotSize])
		testkit.Check(t, os.WriteFile(path, flipped, 0o600))
		testkit.Equal(t, "marks", testkit.Must(Read(path)).Accounts, left)
	}
}

func TestMarkMovesOnlyToACommitThatCanFollowIt(t *testing.T) {
	w, _ := open(t, time.Time{})
	for _, step := range []struct {
		what       string
		after      events.Seq
		at         events.Position
		wantedMark events.Seq
	}{
		{"the first", 0, events.Position{Seq: 2, Event: "B"}, 2},
		{"one after some that were missed", 5, events.Position{Seq: 6, Event: "D"}, 6},
		{"one of those, late", 2, events.Position{Seq: 5, Event: "C"}, 6},
		{"one that follows", 6, events.Position{Seq: 7, Event: "E"}, 7},
		{"one on a log that was cut", 5, events.Position{Seq: 8, Event: "F"}, 7},
		{"the next on that log", 8, events.Position{Seq: 9, Event: "G"}, 7},
	} {
		w.record("default", step.after, step.at)
		testkit.Equal(t, step.what, w.markOf("default").Seq, step.wantedMark)
	}
}

func TestOnlyAnotherRestoreEndsTheMarks(t *testing.T) {
	restored := time.Date(2027, 3, 1, 9, 0, 0, 1, time.UTC)
	w, path := open(t, restored)
	w.IntakeStored("a", 5)
	w.IntakeStored("b", 4)
	marks := testkit.Must(Read(path))
	testkit.Equal(t, "for the same log, a new stream and a later restore",
		[]uint64{marks.For(restored).Intake, marks.For(time.Time{}).Intake, marks.For(restored.Add(time.Hour)).Intake}, []uint64{5, 5, 0})
}

func TestOnlyAMessageThatWasNotPurgedIsMissed(t *testing.T) {
	w, path := open(t, time.Time{})
	long := strings.Repeat("x", 400)
	missing := func(records map[string][]uint64) (count int) {
		_, lacking := testkit.Must(Read(path)).FindBacklogs(records)
		for _, n := range lacking {
			count += n
		}
		return count
	}
	for seq, subject := range []string{1: "a", long, "a", long, "a"}[1:] {
		w.IntakeStored(subject, uint64(seq+1))
	}
	w.IntakeStored("a", 3)
	testkit.Equal(t, "with all", missing(map[string][]uint64{"a": {1, 3, 5}, long: {2, 4}}), 0)
	testkit.Equal(t, "without the middle", missing(map[string][]uint64{"a": {1, 5}, long: {2}}), 2)

	// The reader can be quicker than the one who stores.
	testkit.Check(t, w.IntakePurging(map[string]uint64{"a": 3, long: 6}))
	w.IntakeStored(long, 6)
	testkit.Equal(t, "after a purge", missing(map[string][]uint64{"a": {5}}), 0)
	testkit.Equal(t, "with a purged record in the place of another", missing(map[string][]uint64{"a": {3}}), 1)
	testkit.Equal(t, "accounts", len(w.Marks().Accounts), 0)

	found, _ := testkit.Must(Read(path)).FindBacklogs(map[string][]uint64{"a": {3, 5}})
	w = testkit.Must(Open(path, time.Time{}, found, testkit.Quiet()))
	defer w.Close()
	testkit.Equal(t, "after a restart", missing(nil), 1)
	testkit.Check(t, w.IntakePurging(map[string]uint64{"a": 5}))
	testkit.Equal(t, "after the last purge", missing(nil), 0)
}

func BenchmarkWritingAMark(b *testing.B) {
	w, _ := open(b, time.Time{})
	for seq := uint64(1); b.Loop(); seq++ {
		w.record("default", events.Seq(seq-1), events.Position{Seq: events.Seq(seq), Event: events.EventID(fmt.Sprintf("%026d", seq))})
	}
}
