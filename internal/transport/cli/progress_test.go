package cli

import (
	"strings"
	"testing"

	"github.com/muster-oncall/muster/internal/test/testkit"
)

func TestProgressOutsideATerminalIsPrintedEveryFewSecondsAndAtTheEnd(t *testing.T) {
	var out strings.Builder
	bar := newProgressBar(&out, "commits")
	for done := range uint64(8) {
		bar.update(done, 16)
	}
	testkit.Equal(t, "output at first", out.String(), "")

	bar.shownAt = bar.shownAt.Add(-progressLogInterval)
	for done := uint64(8); done <= 16; done++ {
		bar.update(done, 16)
	}
	bar.update(16, 16)
	bar.finish()
	testkit.Equal(t, "lines", strings.Count(out.String(), "\n"), 2)
	testkit.Contains(t, out.String(), "8 of 16 commits", "16 of 16 commits")
}
