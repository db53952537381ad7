package commands

import (
	"maps"
	"slices"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/parse/fieldpath"
)

// AllLabels is the name of a mapped label that stands for every field of an object.
const AllLabels = "*"

func (f *form) mapping(into *events.Mapping, given *events.Mapping) {
	if given == nil {
		return
	}
	*into = events.Mapping{
		Alerts:     f.path("mapping.alerts", given.Alerts),
		Key:        f.template("mapping.key", given.Key),
		Summary:    f.template("mapping.summary", given.Summary),
		Details:    f.template("mapping.details", given.Details),
		Severity:   f.template("mapping.severity", given.Severity),
		State:      f.template("mapping.state", given.State),
		OriginURL:  f.template("mapping.origin_url", given.OriginURL),
		Severities: valueMap(f, "mapping.severities", given.Severities, events.Severities()...),
		States:     valueMap(f, "mapping.states", given.States, events.StateTriggered, events.StateAcknowledged, events.StateResolved),
	}
	f.entries("mapping.labels", &into.Labels, given.Labels)
	for _, name := range slices.Sorted(maps.Keys(into.Labels)) {
		if name == AllLabels {
			f.path("mapping.labels", into.Labels[name])
		} else if f.template("mapping.labels", into.Labels[name]) == "" {
			f.reject("mapping.labels", "%s has no path", quote(name))
		}
	}
}

func (f *form) path(field, given string) (text string) {
	f.text(field, &text, Given(given), maxSummaryLength)
	if _, err := fieldpath.ParsePath(text); err != nil && text != "" {
		f.reject(field, "%s is not a path: %v", quote(text), err)
	}
	return text
}

func (f *form) template(field, given string) (text string) {
	f.text(field, &text, Given(given), maxSummaryLength)
	template, err := fieldpath.ParseTemplate(text)
	if err != nil && text != "" {
		f.reject(field, "%s is neither a path nor text with paths in {{ }}: %v", quote(text), err)
	}
	f.needsUpgrade(template.HasFilters(), "a filter in a mapping")
	return text
}

// valueMap reads a table from a producer's words to Muster's.
func valueMap[T ~string](f *form, field string, given map[string]T, choices ...T) map[string]T {
	if f.tooMany(field, len(given), maxMetadata) || len(given) == 0 || f.err != nil {
		return nil
	}
	table := map[string]T{}
	for _, theirs := range slices.Sorted(maps.Keys(given)) {
		var key string
		var ours T
		f.text(field, &key, Given(foldCase(theirs)), maxNameLength)
		requiredEnum(f, field, &ours, given[theirs], choices...)
		table[key] = ours
	}
	return table
}
