package queries

import (
	"slices"
	"strings"
	"time"

	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/views"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Mentions reports whether any of the texts holds the query, in any letter case.
func Mentions(query string, texts ...string) bool {
	query = strings.ToLower(strings.TrimSpace(query))
	return query == "" || slices.ContainsFunc(texts, func(text string) bool { return strings.Contains(strings.ToLower(text), query) })
}

// Choice reads an optional parameter that must be one of a few words.
func Choice[T ~string](field, given string, choices ...T) (T, error) {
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

// Selection returns the alerts that the reader may see and that the filter lets through.
func (f Filtered) Selection(v views.For) (readmodel.Selection, error) {
	filter, err := v.TeamFilter("team_filter", f.TeamFilter)
	return readmodel.Selection{v.Access.AlertScope(), v.FilteredAlerts(filter)}, err
}

// Resources returns a test for the resources that the reader may see, that the filter lets through and that mention the text.
func (f Filtered) Resources(v views.For, text string) (func(*projections.Resource) bool, error) {
	filter, err := v.TeamFilter("team_filter", f.TeamFilter)
	admits := v.FilteredResources(filter)
	return func(r *projections.Resource) bool { return Mentions(text, r.Slug, r.Name) && admits(r.ID) }, err
}

// OpenPeriod parses the parameters from and to. An omitted parameter gives the zero time.
func OpenPeriod(from, to string, now time.Time) (period readmodel.Period, err error) {
	if from != "" {
		period.From, err = commands.ParseTime("from", from, now)
	}
	if to != "" && err == nil {
		period.To, err = commands.ParseTime("to", to, now)
		if err == nil && !period.From.Before(period.To) {
			err = commands.InvalidField("to", "must be after from")
		}
	}
	return period, err
}
