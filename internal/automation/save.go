package automation

import (
	"encoding/json"
	"maps"
	"net/url"
	"regexp"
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

var secretName = regexp.MustCompile(`(?i)key|token|secret|pass|sig|auth|code`)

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
		if err != nil || value == "" || len(value) > maxSavedLength || repeatsSecret(automation, sent, value) {
			unsaved = append(unsaved, name)
		} else {
			saved[name] = value
		}
	}
	return saved, unsaved
}

// repeatsSecret keeps a receiver that echoes its request from putting a secret in the log.
func repeatsSecret(automation *projections.Automation, sent *notifier.HTTPRequest, value string) bool {
	var words []string
	for name := range automation.Headers {
		words = append(words, strings.Fields(strings.Join(sent.Header.Values(name), " "))...)
	}
	if sentTo, err := url.Parse(sent.URL); err == nil {
		for name, values := range sentTo.Query() {
			if secretName.MatchString(name) {
				words = append(words, values...)
			}
		}
	}
	return slices.ContainsFunc(words, func(word string) bool { return len(word) >= minSecretLength && strings.Contains(value, word) })
}
