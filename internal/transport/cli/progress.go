package cli

import (
	"fmt"
	"io"
	"strings"
)

const barWidth = 30

// progressBar redraws one line on a terminal. Elsewhere it prints a line for each tenth.
type progressBar struct {
	out      io.Writer
	unit     string
	terminal bool
	shown    int
}

func newProgressBar(out io.Writer, unit string) *progressBar {
	return &progressBar{out: out, unit: unit, terminal: isTerminal(out), shown: -1}
}

func (b *progressBar) update(done, total uint64) {
	percent := 100
	if total > 0 {
		percent = int(done * 100 / total)
	}
	filled := percent * barWidth / 100
	line := fmt.Sprintf("[%s%s] %3d%%  %d of %d %s", strings.Repeat("#", filled), strings.Repeat("-", barWidth-filled), percent, done, total, b.unit)
	if b.terminal {
		fmt.Fprint(b.out, "\r"+line)
	} else if b.shown < 0 || percent/10 > b.shown/10 {
		fmt.Fprintln(b.out, line)
	}
	b.shown = percent
}

func (b *progressBar) finish() {
	if b.terminal && b.shown >= 0 {
		fmt.Fprintln(b.out)
	}
}
