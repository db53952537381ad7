package timeparse_test

import (
	"testing"
	"time"

	"github.com/muster-oncall/muster/internal/parse/timeparse"
)

var now = time.Date(2026, 3, 2, 9, 31, 8, 0, time.UTC)

func TestTimesInOtherSpellings(t *testing.T) {
	for _, written := range []string{
		"2026-03-02T09:31:08Z", "2026-03-02T10:31:08.000+01:00", "2026-03-02T10:31:08+0100", "2026-03-02T10:31:08+01", "2026-03-02t09:31:08z",
		"2026-03-02T09:31:08", "2026-03-02 09:31:08", "2026-03-02 09:31:08 UTC", "2026-03-02 09:31:08 +0000 UTC", "2026/03/02 09:31:08",
		"20260302T093108Z", "Mon, 02 Mar 2026 09:31:08 GMT", "Mon, 02 Mar 2026 10:31:08 +0100", "1772443868", "1772443868000",
	} {
		if at, _, ok := timeparse.Parse(written); !ok || !at.Equal(now) {
			t.Errorf("%s was read as %v", written, at)
		}
	}
	for _, ambiguous := range []string{"02/03/2026", "yesterday", "20260302", ""} {
		if at, _, ok := timeparse.Parse(ambiguous); ok {
			t.Errorf("%q was read as %v", ambiguous, at)
		}
	}
}

func TestDatesAsPeopleTypeThem(t *testing.T) {
	for _, written := range []string{"2 March 2026 09:31", "2 mar 2026, 9:31", "March 2, 2026 09:31:00", "02.03.2026 09:31", "2026-3-2 09:31", "2026-03-02T09:31"} {
		if at, zoned, ok := timeparse.ParseTyped(written); !ok || zoned || !at.Equal(now.Truncate(time.Minute)) {
			t.Errorf("%s was read as %v", written, at)
		}
	}
	for _, ambiguous := range []string{"02/03/2026 09:31", "2 March", "30 February 2026"} {
		if at, _, ok := timeparse.ParseTyped(ambiguous); ok {
			t.Errorf("%q was read as %v", ambiguous, at)
		}
	}
}

func FuzzTimeThatIsReadSurvivesBeingWritten(f *testing.F) {
	for _, seed := range []string{"2026-03-02T10:31:08.5+0100", "2026/03/02 09:31:08 UTC", "1772443868", "Mon, 02 Mar 2026 09:31:08 GMT"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, written string) {
		at, _, ok := timeparse.Parse(written)
		if year := at.UTC().Year(); !ok || year < 1 || year > 9999 {
			return
		}
		if again, zoned, _ := timeparse.Parse(at.UTC().Format(time.RFC3339Nano)); !zoned || !again.Equal(at) {
			t.Errorf("%q was read as %v, and that as %v", written, at, again)
		}
	})
}
