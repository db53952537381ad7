package views

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
)

// fieldsWithValues are the one-word fields whose old and new values a sentence gives.
var fieldsWithValues = []string{"role", "visibility", "status", "team_mode"}

func membersOf(data events.Payload) (members map[string]json.RawMessage) {
	encoded, _ := json.Marshal(data)      // It has been read from JSON.
	_ = json.Unmarshal(encoded, &members) // Every payload is an object.
	return members
}

// SettingsOf returns a key for the object that an event creates or updates. It is empty for any other event.
func SettingsOf(e events.Event) string {
	noun, verb, _ := strings.Cut(string(e.Type), ".")
	if verb != "created" && verb != "updated" {
		return ""
	}
	if noun == "account" {
		return noun
	}
	return noun + string(membersOf(e.Data)[noun])
}

// AddChangedFields adds the fields that differ from the object's previous event. Secrets are not compared, since neither event shows them.
func (c *Change) AddChangedFields(updated, before events.Event) {
	// A creation event also has members that cannot change. Decoding it as an update drops them.
	earlier := reflect.New(reflect.TypeOf(updated.Data))
	encoded, _ := json.Marshal(before.Data)
	if json.Unmarshal(encoded, earlier.Interface()) != nil {
		return
	}
	if account, isAccount := earlier.Interface().(*events.AccountUpdated); isAccount {
		account.TeamMode = cmp.Or(account.TeamMode, events.TeamModeAccess)
	}
	was := membersOf(earlier.Elem().Interface().(events.Payload))
	is := membersOf(updated.Data)
	all := maps.Clone(was)
	maps.Copy(all, is)
	delete(all, "restores_to") // Nobody sets it: it follows from a service's status.
	var described []string
	for _, name := range slices.Sorted(maps.Keys(all)) {
		if bytes.Equal(was[name], is[name]) {
			continue
		}
		c.Fields = append(c.Fields, name)
		if slices.Contains(fieldsWithValues, name) {
			name += " from " + strings.Trim(string(was[name]), `"`) + " to " + strings.Trim(string(is[name]), `"`)
		}
		described = append(described, name)
	}
	if len(described) > 0 {
		c.Text += ": " + strings.Join(described, ", ")
	}
}
