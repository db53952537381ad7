package configfile

import (
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/muster-oncall/muster/internal/parse/payload"
)

var (
	lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\n\ufeff", "\n")
	marker   = regexp.MustCompile(`^(---|\.\.\.)(\s|$)|^%(YAML|TAG) .*`)
)

// decodeText returns a file's text as UTF-8 with plain line ends.
func (l *Loaded) decodeText(name string, data []byte) (string, *Fault) {
	text := lineEnds.Replace(string(payload.Text(data)))
	at := func(offset int) Place { return Place{name, 1 + strings.Count(text[:offset], "\n")} }
	if i := strings.IndexFunc(text, func(r rune) bool { return r < ' ' && r != '\n' && r != '\t' }); i >= 0 {
		return "", &Fault{at(i), fmt.Sprintf("has the control character %U, so this is not a text file; save it as UTF-8", text[i])}
	}
	if stray := payload.FirstInvalidUTF8([]byte(text)); stray >= 0 {
		guessed, ok := payload.GuessCodePage([]byte(text))
		if !ok {
			return "", &Fault{at(stray), "is not UTF-8, though other parts of the file are, so its letters cannot be told; save the file as UTF-8"}
		}
		warning := Fault{at(stray), "is not UTF-8, so the file was read as Windows-1252; if its letters come out wrong, save it as UTF-8"}
		text = string(guessed)
		l.Warnings = append(l.Warnings, warning.String())
	}
	// JSON may be indented with tabs, and has none anywhere else.
	if json.Valid([]byte(text)) {
		text = strings.ReplaceAll(text, "\t", " ")
	}
	return text, nil
}

// document is the text between two --- lines.
type document struct {
	file string
	// linesBefore is how many lines of the file come before it.
	linesBefore int
	lines       []string
}

// split separates the documents, so that a syntax error in one does not hide the errors in the others.
func split(file, text string) []document {
	docs := []document{{file: file}}
	for i, line := range strings.Split(text, "\n") {
		if found := marker.FindString(line); found != "" {
			docs = append(docs, document{file: file, linesBefore: i})
			line = line[len(found):]
		}
		if strings.TrimLeft(line, " \t") == "" && strings.Contains(line, "\t") {
			line = ""
		}
		docs[len(docs)-1].lines = append(docs[len(docs)-1].lines, line)
	}
	return docs
}

// place takes a line of the document, counted from one.
func (d document) place(line int) Place {
	return Place{d.file, d.linesBefore + min(max(line, 1), len(d.lines))}
}

func (d document) line(at Place) string { return d.lines[at.Line-d.linesBefore-1] }
