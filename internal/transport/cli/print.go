package cli

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"
	"time"
	"unicode"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/views"
)

// sanitize replaces control characters, so that text from users cannot move the cursor, change colours or reorder a line.
func sanitize(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) || unicode.Is(unicode.Bidi_Control, r) {
			return ' '
		}
		return r
	}, text)
}

func (a *app) say(format string, args ...any) {
	fmt.Fprintln(a.out, sanitize(fmt.Sprintf(format, args...)))
}

func (a *app) warn(text string) {
	fmt.Fprintln(a.errOut, colourize(a.errOut, yellow, "Warning:"), sanitize(text))
}

func (a *app) printJSON(data []byte) error {
	if len(data) == 0 {
		data = []byte("{}")
	}
	var indented bytes.Buffer
	if err := json.Indent(&indented, bytes.TrimSpace(data), "", "  "); err != nil {
		return fmt.Errorf("the response is not JSON; check the server's URL: %w", err)
	}
	_, err := fmt.Fprintln(a.out, indented.String())
	return err
}

type column[T any] struct {
	heading string
	cell    func(T) string
}

func printTable[T any](a *app, columns []column[T], items []T) {
	rows := make([][]string, len(items)+1)
	for _, c := range columns {
		rows[0] = append(rows[0], c.heading)
		for i, item := range items {
			rows[i+1] = append(rows[i+1], cmp.Or(c.cell(item), "-"))
		}
	}
	a.printRows(rows)
}

// field is one line of a detailed view. It is left out if it has no value.
type field struct{ name, value string }

func (a *app) printFields(fields ...field) {
	var rows [][]string
	for _, f := range fields {
		name := f.name + ":"
		for line := range strings.Lines(f.value) {
			rows = append(rows, []string{name, strings.TrimRight(line, "\r\n")})
			name = "" // Only the first line of a value has the name.
		}
	}
	a.printRows(rows)
}

func (a *app) printRows(rows [][]string) {
	w := tabwriter.NewWriter(a.out, 0, 0, 2, ' ', 0)
	for _, row := range rows {
		for i := range row {
			row[i] = sanitize(row[i])
		}
		fmt.Fprintln(w, strings.Join(row, "\t"))
	}
	_ = w.Flush() // A closed pipe is not worth reporting.
}

func names(refs ...views.Ref) string {
	list := make([]string, len(refs))
	for i, ref := range refs {
		list[i] = ref.Name
		if ref.Member != "" {
			list[i] = ref.Member + " of " + ref.Name
		}
		if ref.Deleted {
			list[i] += " (" + ref.ID + ")"
		}
	}
	return strings.Join(list, ", ")
}

func name(ref *views.Ref) string {
	if ref == nil {
		return ""
	}
	return names(*ref)
}

func formatTime(at time.Time) string { return formatTimeIn(time.Local, at) }

func formatTimeIn(zone *time.Location, at time.Time) string {
	return at.In(zone).Format("2006-01-02 15:04:05 MST")
}

func formatDuration(d *events.Duration) string {
	if d == nil {
		return ""
	}
	return d.String()
}

func pairs(entries map[string]string) string {
	var lines []string
	for _, key := range slices.Sorted(maps.Keys(entries)) {
		lines = append(lines, sanitize(key+"="+entries[key]))
	}
	return strings.Join(lines, "\n")
}

func shorten(text string, limit int) string {
	if runes := []rune(text); len(runes) > limit {
		return string(runes[:limit-1]) + "…"
	}
	return text
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}

func lines[T any](items []T, line func(int, T) string) string {
	var text strings.Builder
	for i, item := range items {
		text.WriteString(sanitize(line(i+1, item)) + "\n")
	}
	return text.String()
}

// formatShiftTime formats the start or end of a shift. It names this machine's time zone, since the schedule's zone is often different.
func formatShiftTime(at time.Time) string { return at.Local().Format("Mon 2006-01-02 15:04 MST") }

func privateMark(private bool) string {
	if private {
		return " (private)"
	}
	return ""
}
