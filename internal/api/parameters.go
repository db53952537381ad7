package api

import (
	"slices"
	"strings"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// mentions reports whether any of the texts holds the query, in any letter case.
func mentions(query string, texts ...string) bool {
	query = strings.ToLower(strings.TrimSpace(query))
	return query == "" || slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(strings.ToLower(text), query) })
}

// choice reads an optional parameter that must be one of a few words.
func choice[T ~string](field, given string, choices ...T) (T, error) {
	word := T(strings.ToLower(strings.TrimSpace(given)))
	if word == "" || slices.Contains(choices, word) {
		return word, nil
	}
	return "", commands.InvalidField(field, "must be one of %s", commands.OneOf(choices))
}

// Filtered is part of the input of the lists that the team filter narrows.
type Filtered struct {
	TeamFilter string `query:"team_filter" doc:"all, mine or a team, instead of the caller's stored filter"`
}

func (f Filtered) filter(v views.For) (events.TeamFilter, error) {
	return v.TeamFilter("team_filter", f.TeamFilter)
}

// selection returns the alerts that the caller may see and that the filter lets through.
func (f Filtered) selection(v views.For) (readmodel.Selection, error) {
	filter, err := f.filter(v)
	return readmodel.Selection{v.Access.AlertScope(), v.FilteredAlerts(filter)}, err
}
