package loose

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"strings"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/payload"
)

const maxAlerts = 10_000

// ErrNotAnObject refuses a member of a batch that is not a JSON object.
var ErrNotAnObject = commands.Refuse(commands.Invalid, "an alert must be a JSON object")

// ParseBatch parses one object or a list of objects, and reports which it was. A member that cannot be
// parsed becomes an alert with Err set, so that the other members are still accepted.
func ParseBatch[T any](body []byte, translate func(T) commands.Alert) (alerts []commands.Alert, isList bool, err error) {
	body = bytes.TrimSpace(payload.Repair(body))
	if err := payload.CheckSyntax(body); err != nil {
		return nil, false, err
	}
	parseMember := func(raw []byte) commands.Alert {
		var parsed T
		if raw[0] != '{' || json.Unmarshal(raw, &parsed) != nil {
			return commands.Alert{Err: ErrNotAnObject}
		}
		return translate(parsed)
	}
	if body[0] != '[' {
		return []commands.Alert{parseMember(body)}, false, nil
	}
	members := json.NewDecoder(bytes.NewReader(body))
	if _, err := members.Token(); err != nil {
		return nil, true, err
	}
	for members.More() {
		if len(alerts) == maxAlerts {
			return nil, true, commands.Refuse(commands.TooLarge, "the body has more than the limit of 10,000 alerts; send them in parts")
		}
		var raw json.RawMessage
		if err := members.Decode(&raw); err != nil {
			return nil, true, err
		}
		alerts = append(alerts, parseMember(raw))
	}
	return alerts, true, nil
}

// OrNewKey returns the key, or a random key if it is empty. In PagerDuty, Opsgenie and ilert, an event without a key is always a new alert.
func OrNewKey(key string) string { return cmp.Or(strings.TrimSpace(key), strings.ToLower(rand.Text())) }

// RequireKey refuses an acknowledgement or a resolution that has no key.
func RequireKey(alert commands.Alert, field string) commands.Alert {
	if strings.TrimSpace(alert.Key) == "" {
		alert.Err = commands.InvalidField(field, "is missing; it must name the alert")
	}
	return alert
}

// Translate looks a word up in any letter case, and returns it unchanged if the table lacks it.
func Translate[T ~string](table map[string]T, word string) string {
	return cmp.Or(string(table[strings.ToLower(strings.TrimSpace(word))]), word)
}
