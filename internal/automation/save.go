package automation

import (
	"encoding/json"
	"maps"
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
	"github.com/muster-oncall/muster/notifier"
	"github.com/muster-oncall/muster/projections"
)

const (
	maxSavedLength = 1000
	// A shorter word of a header, such as Bearer, is not taken for a secret.
	minSecretLength = 8
)

// Save takes an automation's values from the reply to its request. unsaved names those that the reply does not supply.
func Save(automation *projections.Automation, sent *notifier.HTTPRequest) (saved map[string]string, unsaved []string) {
	reply := fieldpath.NewDocument(nil)
	if json.Valid(sent.Reply) {
		reply = fieldpath.NewDocument(sent.Reply)
	}
	saved = map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(automation.Save)) {
		template, _ := fieldpath.ParseTemplate(automation.Save[name]) // It was checked when it was saved.
		value, err := template.Render(reply, nil)
		value = strings.TrimSpace(events.Clean(value))
		if err != nil || value == "" || len(value) > maxSavedLength || repeatsHeader(automation, sent, value) {
			unsaved = append(unsaved, name)
		} else {
			saved[name] = value
		}
	}
	return saved, unsaved
}

// repeatsHeader keeps a receiver that echoes its request from putting a secret in the log.
func repeatsHeader(automation *projections.Automation, sent *notifier.HTTPRequest, value string) bool {
	for name := range automation.Headers {
		for word := range strings.FieldsSeq(strings.Join(sent.Header.Values(name), " ")) {
			if len(word) >= minSecretLength && strings.Contains(value, word) {
				return true
			}
		}
	}
	return false
}
