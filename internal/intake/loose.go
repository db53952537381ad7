package intake

import (
	"bytes"
	"encoding/json"
	"strconv"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/payload"
)

const mostAlerts = 10_000

// text is any JSON value as text: a string as it is, null as nothing, and the rest as compact JSON.
type text struct {
	value string
	// compound marks an object or a list.
	compound bool
}

func (t *text) UnmarshalJSON(data []byte) error {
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

// targets is a list of targets or a single one, each as it is written or as it is read back.
type targets []string

func (t *targets) UnmarshalJSON(data []byte) error {
	list := []json.RawMessage{data}
	if data[0] == '[' {
		list = nil
		if err := json.Unmarshal(data, &list); err != nil {
			return err
		}
	}
	for _, raw := range list {
		var readBack struct{ Type, ID string }
		var written text
		if raw[0] == '{' && json.Unmarshal(raw, &readBack) == nil && readBack.ID != "" {
			*t = append(*t, readBack.Type+":"+readBack.ID)
		} else if written.UnmarshalJSON(raw) == nil && written.value != "" {
			*t = append(*t, written.value)
		}
	}
	return nil
}

// moment is a time in any common spelling. One that cannot be read counts as not given.
type moment struct{ time.Time }

func (m *moment) UnmarshalJSON(data []byte) error {
	var written text
	err := written.UnmarshalJSON(data)
	m.Time, _ = ParseTime(written.value)
	return err
}

var timeLayouts = []string{
	time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05Z07", "2006-01-02T15:04:05",
	"2006-01-02T15:04Z07:00", "2006-01-02T15:04", "2006-01-02", "20060102T150405Z0700",
}

// ParseTime reads RFC 3339, its near misses, the dates of HTTP and mail, and Unix seconds or
// milliseconds. A time without a zone is UTC.
func ParseTime(written string) (time.Time, bool) {
	written = strings.TrimSpace(written)
	tidy := strings.ToUpper(strings.Replace(strings.ReplaceAll(written, "/", "-"), " ", "T", 1))
	tidy = strings.ReplaceAll(strings.TrimSuffix(strings.TrimSuffix(tidy, "UTC"), "GMT"), " ", "")
	for _, layout := range timeLayouts {
		if at, err := time.Parse(layout, tidy); err == nil {
			return at, true
		}
	}
	for _, layout := range []string{time.RFC1123Z, "Mon, 2 Jan 2006 15:04:05 GMT"} {
		if at, err := time.Parse(layout, written); err == nil {
			return at, true
		}
	}
	// The ranges cover the years 2001 to 5138, and cannot be taken for each other.
	switch n, _ := strconv.ParseFloat(written, 64); {
	case n >= 1e9 && n < 1e11:
		return time.UnixMilli(int64(n*1000 + 0.5)).UTC(), true
	case n >= 1e12 && n < 1e14:
		return time.UnixMilli(int64(n)).UTC(), true
	}
	return time.Time{}, false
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
			return commands.Alert{Err: commands.Refuse(commands.Invalid, "an alert must be a JSON object")}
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
