package fieldpath

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// JSONTemplate is a JSON value whose strings are templates. A value that is filled in stays inside its string,
// so it cannot change the structure.
type JSONTemplate struct {
	// between has the JSON before, between and after the strings.
	between []string
	strings []Template
}

// ParseJSON reads a JSON template, as [ParseText] does for text. The names of members are not templates.
func ParseJSON(text string, fields []string) (t JSONTemplate, err error) {
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); ok {
		where := position(text, max(int(syntax.Offset)-1, 0))
		return t, fmt.Errorf("%s: this is not JSON (%w); a placeholder must be inside a string", where, syntax)
	}
	done := 0
	for start, end := nextString(text, 0); start >= 0; start, end = nextString(text, end) {
		value := textOf([]byte(text[start:end]))
		if isName := strings.HasPrefix(strings.TrimSpace(text[end:]), ":"); isName || !strings.Contains(value, "{{") {
			continue
		}
		template, err := ParseText(value, fields)
		if err != nil {
			return t, fmt.Errorf("the string at %s: %w", position(text, start), errors.Unwrap(err))
		}
		t.between = append(t.between, text[done:start])
		t.strings = append(t.strings, template)
		done = end
	}
	t.between = append(t.between, text[done:])
	return t, nil
}

// nextString finds the next string in valid JSON, with its quotes. start is negative if there is none.
func nextString(text string, from int) (start, end int) {
	start = strings.IndexByte(text[from:], '"')
	if start < 0 {
		return -1, -1
	}
	start += from
	for end = start + 1; text[end] != '"'; end++ {
		if text[end] == '\\' {
			end++
		}
	}
	return start, end + 1
}

// Render fills in the strings. Its errors are those of [Template.Render].
func (t JSONTemplate) Render(d *Document) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	var missing error
	for i, template := range t.strings {
		value, err := template.Render(d, nil)
		out.WriteString(t.between[i])
		_ = encoder.Encode(value) // A string always encodes.
		out.Truncate(out.Len() - len("\n"))
		if errors.Is(err, ErrTooLong) || out.Len() > MaxRendered {
			return nil, ErrTooLong
		}
		missing = cmp.Or(missing, err)
	}
	out.WriteString(t.between[len(t.strings)])
	return out.Bytes(), missing
}
