package people

import (
	"encoding/csv"
	"errors"
	"iter"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

const maxLinesAboveHeader = 30

var separatorLine = regexp.MustCompile(`(?i)^"?sep=([^"\n])"?[,;\t ]*\n`)

// row is one record. Its teams are the cells of every such column, a line each.
type row struct {
	line  int
	cells map[column]string
}

// table is a read position in a file.
type table struct {
	rest      string
	line      int
	separator rune
}

// next reads one record. After a record with broken quotes, it continues at the next line.
func (t *table) next() (cells []string, err error) {
	first, _, _ := strings.Cut(t.rest, "\n")
	length := min(len(first)+1, len(t.rest))
	if strings.TrimSpace(first) != "" {
		var read int
		cells, read, err = t.record(t.rest, false)
		if errors.Is(err, csv.ErrBareQuote) {
			// A quote within a cell, as in Ana "Annie" Lee, has one meaning.
			cells, read, err = t.record(t.rest, true)
		}
		if err == nil {
			length = read
		}
	}
	t.line, t.rest = t.line+strings.Count(t.rest[:length], "\n"), t.rest[length:]
	for i := range cells {
		cells[i] = cleanCell(cells[i])
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells, err
}

func (t *table) record(text string, lazy bool) (cells []string, length int, err error) {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = t.separator, lazy, !unicode.IsSpace(t.separator)
	cells, err = reader.Read()
	return cells, int(reader.InputOffset()), err
}

// findHeader tries each separator on the first lines, and takes the record with the most headings that it knows.
func findHeader(text string) (header table, found bool) {
	start, separators, most := table{rest: text, line: 1}, ",;\t|", 0
	if stated := separatorLine.FindStringSubmatch(text); stated != nil {
		start, separators = table{rest: text[len(stated[0]):], line: 2}, stated[1]
	}
	for _, start.separator = range separators {
		for t := start; t.rest != "" && t.line <= maxLinesAboveHeader; {
			at := t
			cells, err := t.next()
			known := map[column]bool{}
			for _, cell := range cells {
				known[columnFor(cell)] = true
			}
			delete(known, "")
			if err == nil && len(known) > most && (known[username] || known[email]) {
				header, most = at, len(known)
			}
		}
	}
	return header, most > 0
}

// rows yields the records below the header that have something in them.
func (in *Import) rows(text string) iter.Seq[row] {
	return func(yield func(row) bool) {
		t, found := findHeader(text)
		if !found {
			in.fault(0, "no header with a column username or email was found; start the file with a line like username,name,email,teams")
			return
		}
		line := t.line
		headings, _ := t.next()
		columns := in.columns(line, headings)
		for t.rest != "" {
			line = t.line
			comment := strings.HasPrefix(t.rest, "# ")
			cells, err := t.next()
			switch {
			case comment && len(cells) <= 1:
			case err != nil:
				in.fault(line, `a quote is not closed, or text follows it; write a quote within a quoted cell as ""`)
			case len(cells) > len(columns):
				in.fault(line, "the row has %d cells and the header %d; put quotes around a cell that holds %q", len(cells), len(columns), t.separator)
			case len(cells) > 0 && !slices.Equal(cells, headings) && !yield(newRow(line, columns, cells)):
				return
			}
		}
	}
}

func newRow(line int, columns []column, cells []string) row {
	r := row{line, map[column]string{}}
	for i, cell := range cells {
		if c := columns[i]; c != "" && cell != "" {
			r.cells[c] = strings.TrimPrefix(r.cells[c]+"\n"+cell, "\n")
		}
	}
	return r
}
