package cli

import (
	"fmt"
	"io"
	"strings"
	"time"
)

const (
	barWidth = 30
	// progressLogInterval is the shortest time between two lines when the output is not a terminal.
	progressLogInterval = 5 * time.Second
)

// progressBar redraws one line on a terminal. Other output, such as a cron job's, gets a line every few seconds and a line at 100%.
type progressBar struct {
	out      io.Writer
	unit     string
	terminal bool
	// shown is the percentage that was last printed, or -1.
	shown   int
	shownAt time.Time
}

func newProgressBar(out io.Writer, unit string) *progressBar {
	return &progressBar{out: out, unit: unit, terminal: isTerminal(out), shown: -1, shownAt: time.Now()}
}

func (b *progressBar) update(done, total uint64) {
	percent := 100
	if total > 0 {
		percent = int(done * 100 / total)
	}
	filled := percent * barWidth / 100
	line := fmt.Sprintf("[%s%s] %3d%%  %d of %d %s", strings.Repeat("#", filled), strings.Repeat("-", barWidth-filled), percent, done, total, b.unit)
	justFinished := percent == 100 && b.shown != 100
	switch {
	case b.terminal:
		fmt.Fprint(b.out, "\r"+line)
	case justFinished || time.Since(b.shownAt) >= progressLogInterval:
		fmt.Fprintln(b.out, line)
	default:
		return
	}
	b.shown = percent
	b.shownAt = time.Now()
}

func (b *progressBar) finish() {
	if b.terminal && b.shown >= 0 {
		fmt.Fprintln(b.out)
	}
}
