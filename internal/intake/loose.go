package intake

import (
	"bytes"
	"cmp"
	"encoding/json"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/moments"
	"github.com/muster-oncall/muster/internal/payload"
)

const mostAlerts = 10_000

var errNotAnObject = commands.Refuse(commands.Invalid, "an alert must be a JSON object")

// text is any JSON value as text: a string as it is, null as nothing, and the rest as compact JSON.
type text struct {
	value string
	// compound marks an object or a list.
	compound bool
}

func (t *text) UnmarshalJSON(data []byte) error {
	if data[0] == '"' && bytes.IndexByte(data, '\\') < 0 && utf8.Valid(data) {
		t.value = string(data[1 : len(data)-1])
		return nil
	}
	if data[0] == '"' || data[0] == 'n' {
		return json.Unmarshal(data, &t.value)
	}
	var compact bytes.Buffer
	err := json.Compact(&compact, data)
	t.value, t.compound = compact.String(), data[0] == '{' || data[0] == '['
	return err
}

// labels is an object with values of any type. Anything else is kept whole under one name.
type labels map[string]string

func (l *labels) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		var whole text
		if err := whole.UnmarshalJSON(data); err != nil || whole.value == "" || whole.value == "[]" {
			return err
		}
		*l = labels{"labels": whole.value}
		return nil
	}
	var values map[string]text
	if err := json.Unmarshal(data, &values); err != nil {
		return err
	}
	*l = make(labels, len(values))
	for name, value := range values {
		(*l)[name] = value.value
	}
	return nil
}

// add leaves out a label without a value.
func (l labels) add(name, value string) {
	if value = strings.TrimSpace(value); value != "" {
		l[name] = value
	}
}

// word returns the text as a keyword, whatever its letter case.
func (t text) word() string { return strings.ToLower(strings.TrimSpace(t.value)) }

// several is a list, or a single value in its place. Members of the wrong type are left out.
type several[T any] []T

func (s *several[T]) UnmarshalJSON(data []byte) error {
	list := []json.RawMessage{data}
	if data[0] == '[' {
		list = nil
		if err := json.Unmarshal(data, &list); err != nil {
			return err
		}
	}
	for _, raw := range list {
		var member T
		if raw[0] != 'n' && json.Unmarshal(raw, &member) == nil {
			*s = append(*s, member)
		}
	}
	return nil
}

// optional is an object that counts as absent if anything else is in its place.
type optional[T any] struct{ value T }

func (o *optional[T]) UnmarshalJSON(data []byte) error {
	if data[0] != '{' {
		return nil
	}
	return json.Unmarshal(data, &o.value)
}

// tags is an object, or a list like ["env:prod", "disk"]. A tag with no value gets the value true.
type tags labels

func (t *tags) UnmarshalJSON(data []byte) error {
	if data[0] == '{' {
		return (*labels)(t).UnmarshalJSON(data)
	}
	var list several[text]
	err := list.UnmarshalJSON(data)
	if data[0] == '"' && len(list) == 1 {
		whole := list[0].value
		list = nil
		for tag := range strings.SplitSeq(whole, ",") {
			list = append(list, text{value: tag})
		}
	}
	*t = tags{}
	for _, tag := range list {
		name, value, _ := strings.Cut(tag.value, ":")
		if name = strings.TrimSpace(name); name != "" {
			labels(*t).add(name, cmp.Or(strings.TrimSpace(value), "true"))
		}
	}
	return err
}

// targets is a list of targets or a single one, each as it is written or as it is read back.
type targets []string

func (t *targets) UnmarshalJSON(data []byte) error {
	var list several[json.RawMessage]
	err := list.UnmarshalJSON(data)
	for _, raw := range list {
		var readBack struct{ Type, ID string }
		if raw[0] == '{' && json.Unmarshal(raw, &readBack) == nil && readBack.ID != "" {
			*t = append(*t, readBack.Type+":"+readBack.ID)
		} else if written := textOf(raw); written != "" {
			*t = append(*t, written)
		}
	}
	return err
}

// moment is a time in any common spelling. One that cannot be read counts as not given.
type moment struct{ time.Time }

func (m *moment) UnmarshalJSON(data []byte) error {
	var written text
	err := written.UnmarshalJSON(data)
	m.Time, _, _ = moments.Parse(written.value)
	return err
}

// parseBatch reads one object or a list of them, and reports which it was. A member that cannot
// be understood becomes an alert with Err set, and does not lose the others.
func parseBatch[T any](body []byte, translate func(T) commands.Alert) (alerts []commands.Alert, isList bool, err error) {
	body = bytes.TrimSpace(payload.Mend(body))
	if err := payload.CheckSyntax(body); err != nil {
		return nil, false, err
	}
	one := func(raw []byte) commands.Alert {
		var parsed T
		if raw[0] != '{' || json.Unmarshal(raw, &parsed) != nil {
			return commands.Alert{Err: errNotAnObject}
		}
		return translate(parsed)
	}
	if body[0] != '[' {
		return []commands.Alert{one(body)}, false, nil
	}
	members := json.NewDecoder(bytes.NewReader(body))
	if _, err := members.Token(); err != nil {
		return nil, true, err
	}
	for members.More() {
		if len(alerts) == mostAlerts {
			return nil, true, commands.Refuse(commands.TooLarge, "the body has more than the limit of 10,000 alerts; send them in parts")
		}
		var raw json.RawMessage
		if err := members.Decode(&raw); err != nil {
			return nil, true, err
		}
		alerts = append(alerts, one(raw))
	}
	return alerts, true, nil
}
