package fieldpath

import (
	"encoding/json"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/muster-oncall/muster/internal/parse/spelling"
)

// Template is text with placeholders such as {{labels.pod | default "none"}}. It has no loops, so its cost is bounded.
type Template struct {
	// texts has what lies before, between and after the placeholders.
	texts        []string
	placeholders []placeholder
}

type placeholder struct {
	path    Path
	filters []filter
}

// ParseTemplate reads a mapping's template. Text with no {{ }} in it is a path.
func ParseTemplate(text string) (Template, error) {
	if !strings.Contains(text, "{{") {
		path, err := ParsePath(text)
		return Template{[]string{"", ""}, []placeholder{{path: path}}}, err
	}
	return parse(text, func(inner string) (placeholder, error) {
		// A sender's field can have a | in its name.
		if !startsFilter.MatchString(inner) {
			path, err := ParsePath(inner)
			return placeholder{path: path}, err
		}
		return parsePlaceholder(inner)
	})
}

// ParseText reads a template for a message or a request. Each path must begin with one of the fields. An error has its position.
func ParseText(text string, fields []string) (Template, error) {
	return parse(text, func(inner string) (placeholder, error) {
		if strings.Contains(inner, "{{") {
			return placeholder{}, errUnclosed
		}
		if controlWord.MatchString(inner) {
			return placeholder{}, errors.New(`a template has no conditions, loops or includes; for a missing value, write {{labels.pod | default "none"}}`)
		}
		p, err := parsePlaceholder(inner)
		if err != nil {
			return p, err
		}
		return p, checkPath(p.path, fields)
	})
}

var (
	errUnclosed = errors.New("a closing }} is missing")
	// People bring these from Alertmanager's templates.
	controlWord = regexp.MustCompile(`^[-\s]*(if|else|end|range|with|template|define)(\s|$)`)
)

func checkPath(path Path, fields []string) error {
	if len(path) == 0 {
		return fmt.Errorf("name one of the fields %s", strings.Join(fields, ", "))
	}
	if !slices.Contains(fields, strings.ToLower(path[0])) {
		return unknown("field", path[0], fields)
	}
	return nil
}

func unknown(kind, given string, known []string) error {
	if nearest := spelling.Likely(given, known); nearest != "" {
		return fmt.Errorf("there is no %s %.40q; did you mean %s?", kind, given, nearest)
	}
	return fmt.Errorf("there is no %s %.40q; use one of %s", kind, given, strings.Join(known, ", "))
}

func parse(text string, read func(inner string) (placeholder, error)) (t Template, err error) {
	for rest := text; ; {
		before, opened, more := strings.Cut(rest, "{{")
		t.texts = append(t.texts, before)
		if !more {
			return t, nil
		}
		inner, after, closed := strings.Cut(opened, "}}")
		p, err := read(inner)
		if !closed {
			err = errUnclosed
		}
		if err != nil {
			return t, fmt.Errorf("%s: %w", position(text, len(text)-len(opened)-len("{{")), err)
		}
		t.placeholders = append(t.placeholders, p)
		rest = after
	}
}

func position(text string, offset int) string {
	before := text[:offset]
	column := utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
	return fmt.Sprintf("line %d, column %d", strings.Count(before, "\n")+1, column)
}

// HasFilters reports whether any placeholder has a filter.
func (t Template) HasFilters() bool {
	return slices.ContainsFunc(t.placeholders, func(p placeholder) bool { return len(p.filters) > 0 })
}

// Fill renders a mapping's template, and converts each value with asText. The result is empty if no placeholder yields any text.
func (t Template) Fill(d *Document, asText func(json.RawMessage) string) string {
	var filled strings.Builder
	found := false
	for i, text := range t.texts {
		filled.WriteString(text)
		if i < len(t.placeholders) {
			value := t.placeholders[i].apply(asText(d.Find(t.placeholders[i].path)))
			filled.WriteString(value)
			found = found || value != ""
		}
	}
	if !found {
		return ""
	}
	return filled.String()
}

// Partial reports whether the document has some of the template's values and lacks others.
func (t Template) Partial(d *Document) bool {
	found := 0
	for _, p := range t.placeholders {
		if d.Find(p.path) != nil || p.hasDefault() {
			found++
		}
	}
	return found > 0 && found < len(t.placeholders)
}

// MaxRendered bounds the bytes that one Render returns, since a short template can repeat a long value many times.
const MaxRendered = 256 << 10

// ErrTooLong means that a template's result would exceed MaxRendered.
var ErrTooLong = errors.New("the result is over 256 KiB")

// MissingError names a placeholder that has no value and no default.
type MissingError struct{ Path Path }

func (e MissingError) Error() string { return strings.Join(e.Path, ".") + " has no value" }

// Render fills in the template, and passes each value through escape if that is not nil. A string is written without its quotes,
// and any other value as JSON. With a [MissingError] it still returns the text, in which the missing values are empty.
func (t Template) Render(d *Document, escape func(string) string) (string, error) {
	var out strings.Builder
	var missing error
	for i, text := range t.texts {
		out.WriteString(text)
		if i == len(t.placeholders) {
			break
		}
		p := t.placeholders[i]
		value := p.apply(textOf(d.Find(p.path)))
		if value == "" && !p.hasDefault() && missing == nil {
			missing = MissingError{p.path}
		}
		if escape != nil {
			value = escape(value)
		}
		if out.Len()+len(value) > MaxRendered {
			return "", ErrTooLong
		}
		out.WriteString(value)
	}
	return out.String(), missing
}

func textOf(raw json.RawMessage) (text string) {
	if json.Unmarshal(raw, &text) != nil {
		return string(raw)
	}
	return text
}
