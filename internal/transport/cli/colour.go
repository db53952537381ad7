package cli

import (
	"fmt"
	"io"
	"os"
	"runtime"

	"golang.org/x/term"
)

// colour is the number of an ANSI style.
type colour string

const (
	noColour colour = ""
	bold     colour = "1"
	red      colour = "31"
	green    colour = "32"
	yellow   colour = "33"
)

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// colourize colours text for a terminal, unless NO_COLOR is set (see no-color.org).
// On Windows it needs WT_SESSION, which only the new terminal sets: the old console would print the escape codes.
func colourize(out io.Writer, shade colour, text string) string {
	supported := os.Getenv("TERM") != "dumb" && (runtime.GOOS != "windows" || os.Getenv("WT_SESSION") != "")
	if shade == noColour || !supported || os.Getenv("NO_COLOR") != "" || !isTerminal(out) {
		return text
	}
	return "\x1b[" + string(shade) + "m" + text + "\x1b[0m"
}

func (a *app) sayIn(shade colour, format string, args ...any) {
	fmt.Fprintln(a.out, colourize(a.out, shade, sanitize(fmt.Sprintf(format, args...))))
}
