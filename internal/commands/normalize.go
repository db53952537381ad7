package commands

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/base/secrets"
	"github.com/muster-oncall/muster/routing"
)

// An alert past these limits is cut and marked, never refused.
const (
	maxSummaryLength    = 1024
	maxDetailsLength    = 32 << 10
	maxLabels           = 256
	maxLabelNameLength  = 256
	maxLabelValueLength = 4096
	maxKeyLength        = 512

	ellipsis = "…"
)

// normalize turns an alert as it was sent into one that can be stored.
func normalize(in Alert, identity events.Identity, own vocabulary) (routing.Signal, error) {
	signal := routing.Signal{
		Identity: identity, StartsAt: storable(in.StartsAt), EndsAt: in.EndsAt,
		Lease: in.Lease, Resend: in.Resend, MayResume: in.MayResume, StartsEpisode: in.StartsEpisode,
	}
	in.Summary = strings.TrimSpace(in.Summary)
	signal.Key = dedupKey(in, identity)

	severity, state := in.severityWord(), in.stateWord()
	signal.Severity = cmp.Or(own.severity(severity.text), events.SeverityError)
	signal.State = cmp.Or(own.state(state.text), events.StateTriggered)
	for _, word := range [...]sentWord{state, severity} {
		if word.needsLabel() {
			in.Labels = withLabel(in.Labels, string(word.field), word.text)
		}
	}
	switch {
	case in.Summary == "" && signal.State == events.StateTriggered:
		return signal, InvalidField("summary", "is missing; say in a line what is wrong")
	case in.Summary == "" && strings.TrimSpace(in.Key) == "":
		return signal, InvalidField("key", "is missing; give the key of the alert that is %s, or its summary and labels", signal.State)
	}
	signal.Content = content(in)
	return signal, nil
}

func foldCase(word string) string { return strings.ToLower(strings.TrimSpace(word)) }

// storable drops a time that JSON cannot hold, and rounds to the precision that all senders keep.
func storable(at time.Time) time.Time {
	at = at.UTC()
	if at.Year() < firstYear || at.Year() > 9999 {
		return time.Time{}
	}
	return at.Truncate(time.Millisecond)
}

func withLabel(labels map[string]string, name, value string) map[string]string {
	if other, taken := labels[name]; taken && other != value {
		name = "original_" + name
	}
	result := map[string]string{name: value}
	maps.Copy(result, labels)
	return result
}

// dedupKey returns the alert's key. It uses the alert as it was sent, so that neither cutting nor cleaning can merge two alerts.
func dedupKey(in Alert, identity events.Identity) string {
	if given := strings.TrimSpace(in.Key); given != "" {
		clean := events.Clean(given)
		if clean == given && len(given) <= maxKeyLength {
			return given
		}
		digest := "~" + string(secrets.Hash(given))
		return truncateBytes(clean, maxKeyLength-len(digest)) + digest
	}
	parts := []string{string(secrets.Hash(in.Summary))}
	for _, name := range slices.Sorted(maps.Keys(in.Labels)) {
		parts = append(parts, string(secrets.Hash(name)), string(secrets.Hash(in.Labels[name])))
	}
	// Without a source, the same text sent to other people is a different alert.
	if identity.Source == "" {
		parts = append(parts, slices.Sorted(slices.Values(in.Targets))...)
	}
	return string(secrets.Hash(parts...))
}

func content(in Alert) events.Content {
	var c events.Content
	var cuts [5]bool
	c.Summary, cuts[0] = truncate(events.Clean(in.Summary), maxSummaryLength)
	c.Details = events.Clean(in.Details)
	cuts[1] = len(c.Details) > maxDetailsLength
	if cuts[1] {
		c.Details = truncateBytes(c.Details, maxDetailsLength-len(ellipsis)) + ellipsis
	}
	c.Labels, cuts[2] = truncateLabels(in.Labels)
	c.Annotations, cuts[3] = truncateLabels(in.Annotations)
	c.OriginURL, cuts[4] = truncate(events.Clean(in.OriginURL), maxLabelValueLength)
	for i, field := range [...]string{"summary", "details", "labels", "annotations", "origin_url"} {
		if cuts[i] {
			c.Truncated = append(c.Truncated, field)
		}
	}
	return c
}

func truncateLabels(labels map[string]string) (kept map[string]string, wasCut bool) {
	if len(labels) == 0 {
		return nil, false
	}
	names := slices.Sorted(maps.Keys(labels))
	wasCut = len(names) > maxLabels
	if wasCut {
		names = names[:maxLabels]
	}
	kept = make(map[string]string, len(names))
	for _, given := range names {
		name, nameCut := truncate(events.Clean(given), maxLabelNameLength)
		value, valueCut := truncate(events.Clean(labels[given]), maxLabelValueLength)
		kept[name] = value
		wasCut = wasCut || nameCut || valueCut
	}
	return kept, wasCut
}

// truncate shortens text to a number of characters, the last of which is then an ellipsis.
func truncate(text string, limit int) (string, bool) {
	if len(text) <= limit || utf8.RuneCountInString(text) <= limit {
		return text, false
	}
	end := 0
	for range limit - 1 {
		_, size := utf8.DecodeRuneInString(text[end:])
		end += size
	}
	return text[:end] + ellipsis, true
}

// truncateBytes shortens text to a number of bytes without splitting a character.
func truncateBytes(text string, limit int) string {
	if len(text) <= limit {
		return text
	}
	for limit > 0 && !utf8.RuneStart(text[limit]) {
		limit--
	}
	return text[:limit]
}
