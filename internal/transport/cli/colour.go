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
	none   colour = ""
	bold   colour = "1"
	red    colour = "31"
	green  colour = "32"
	yellow colour = "33"
)

func isTerminal(stream any) bool {
	file, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(file.Fd()))
}

// paint follows no-color.org. The old Windows console would print the codes, and only the new one sets WT_SESSION.
func paint(out io.Writer, shade colour, text string) string {
	able := os.Getenv("TERM") != "dumb" && (runtime.GOOS != "windows" || os.Getenv("WT_SESSION") != "")
	if shade == none || !able || os.Getenv("NO_COLOR") != "" || !isTerminal(out) {
		return text
	}
	return "\x1b[" + string(shade) + "m" + text + "\x1b[0m"
}

func (a *app) sayIn(shade colour, format string, args ...any) {
	fmt.Fprintln(a.out, paint(a.out, shade, plain(fmt.Sprintf(format, args...))))
}
