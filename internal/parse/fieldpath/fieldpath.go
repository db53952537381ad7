// Package fieldpath picks values out of JSON of any shape, by paths such as alert.tags[0].name.
package fieldpath

import (
	"bytes"
	"encoding/json"
	"errors"
	"strconv"
	"strings"
)

// Path leads to one value. Each step is a field's name or a list's index.
type Path []string

// ParsePath reads a.b[0]["c.d"], with or without a leading $ or dot. A lone $ is the whole body.
func ParsePath(text string) (Path, error) {
	rest := strings.TrimSpace(text)
	if rest == "" {
		return nil, errors.New("a path is empty")
	}
	if rest == "$" || strings.HasPrefix(rest, "$.") || strings.HasPrefix(rest, "$[") {
		rest = rest[1:]
	}
	path := Path{}
	for rest != "" {
		cut := cutField
		if rest[0] == '[' {
			cut = cutBracketed
		}
		step, after, err := cut(rest)
		if err != nil {
			return nil, err
		}
		path = append(path, step)
		rest = after
	}
	return path, nil
}

// cutBracketed removes a leading step such as [0] or ["a.b"].
func cutBracketed(text string) (step, rest string, err error) {
	inner, closing := text[1:], "]"
	quoted := inner != "" && (inner[0] == '"' || inner[0] == '\'')
	if quoted {
		closing = inner[:1] + "]"
		inner = inner[1:]
	}
	step, rest, closed := strings.Cut(inner, closing)
	if !closed {
		return "", "", errors.New("a closing bracket is missing")
	}
	if _, err := strconv.Atoi(step); err != nil && !quoted {
		return "", "", errors.New(`brackets must hold a number or a name in quotes, as in tags[0] or labels["a.b"]`)
	}
	return step, rest, nil
}

// cutField removes a leading field name, with or without a dot before it.
func cutField(text string) (step, rest string, err error) {
	text = strings.TrimPrefix(text, ".")
	end := strings.IndexAny(text+".", ".[")
	if end == 0 {
		return "", "", errors.New("a dot must be followed by a field's name")
	}
	return text[:end], text[end:], nil
}

// Document is a JSON value in which paths are looked up. It decodes each level once, and only if a path enters that level.
type Document struct {
	raw    json.RawMessage
	fields map[string]*Document
	items  []*Document
	opened bool
}

// NewDocument wraps valid JSON.
func NewDocument(raw []byte) *Document { return &Document{raw: bytes.TrimSpace(raw)} }

// UnmarshalJSON stores a member undecoded, until a path enters it.
func (d *Document) UnmarshalJSON(data []byte) error {
	d.raw = bytes.Clone(data)
	return nil
}

// Find returns the value at the path, or nil if the value is absent or null.
func (d *Document) Find(path Path) json.RawMessage {
	for _, step := range path {
		d = d.child(step)
		if d == nil {
			return nil
		}
	}
	return d.raw
}

// child returns a field or a list item. A name that differs only in case matches if it is unambiguous. A negative index counts from the end.
func (d *Document) child(step string) (found *Document) {
	if !d.opened {
		d.opened = true
		if json.Unmarshal(d.raw, &d.fields) != nil {
			_ = json.Unmarshal(d.raw, &d.items) // A value that is neither an object nor a list has no children.
		}
	}
	if i, err := strconv.Atoi(step); err == nil && i >= -len(d.items) && i < len(d.items) {
		return d.items[(i+len(d.items))%len(d.items)]
	}
	if exact, ok := d.fields[step]; ok {
		return exact
	}
	for name, field := range d.fields {
		if strings.EqualFold(name, step) {
			if found != nil {
				return nil
			}
			found = field
		}
	}
	return found
}
