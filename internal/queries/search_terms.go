package queries

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/muster-oncall/muster/events"
	"github.com/muster-oncall/muster/internal/commands"
	"github.com/muster-oncall/muster/internal/parse/matchers"
	"github.com/muster-oncall/muster/projections"
	"github.com/muster-oncall/muster/projections/readmodel"
)

// Each word is a condition in SQL. A pasted summary has fewer.
const maxSearchTerms = 256

// addTerms has SQL look for the words, and for the text that a matcher implies. The matchers themselves
// are tested by the code that silences use.
func (in AlertSearch) addTerms(filter *readmodel.AlertFilter) error {
	terms, err := in.terms()
	if err != nil {
		return err
	}
	var tests []func(*projections.Alert) bool
	for _, term := range terms {
		if term.Matcher.Name == "" {
			// A quote that is never closed is most likely not part of the word.
			filter.Words = append(filter.Words, strings.TrimPrefix(term.Text, `"`))
			continue
		}
		selector := projections.NewSelector([]events.Matcher{term.Matcher})
		tests = append(tests, func(alert *projections.Alert) bool {
			return selector.Matches(alert.Labels, alert.Severity) || textMentions(alert, term)
		})
		addImplied(filter, term.Matcher, selector)
	}
	if len(tests) > 0 {
		filter.Test = func(alert *projections.Alert) bool {
			return !slices.ContainsFunc(tests, func(passes func(*projections.Alert) bool) bool { return !passes(alert) })
		}
	}
	return nil
}

func (in AlertSearch) terms() ([]matchers.Term, error) {
	terms, err := matchers.ParseSearch(events.Clean(in.Query))
	if err != nil {
		return nil, commands.InvalidField("q", "%v", err)
	}
	if len(terms) > maxSearchTerms {
		return nil, commands.InvalidField("q", "is past the limit of %d words and matchers", maxSearchTerms)
	}
	var written []events.Matcher
	for _, term := range terms {
		if term.Matcher.Name != "" {
			written = append(written, term.Matcher)
		}
	}
	if err := commands.CheckMatchers("q", written); err != nil {
		return nil, err
	}
	labels, err := commands.ParseMatchers("label", in.Labels)
	for _, matcher := range labels {
		terms = append(terms, matchers.Term{Matcher: matcher})
	}
	return terms, err
}

// addImplied adds the text that an alert must contain to pass the matcher, if there is such a text.
func addImplied(filter *readmodel.AlertFilter, m events.Matcher, selector projections.Selector) {
	switch {
	case m.Name == projections.SeverityLabel || m.Name == projections.RawSeverityLabel || selector.Matches(nil, ""):
	case m.Op == events.MatchEqual:
		filter.Pairs = append(filter.Pairs, m.Name+"="+m.Value)
	case m.Op == events.MatchRegexp:
		filter.Words = append(filter.Words, m.Name+"="+literalPrefix(m.Value))
	default:
		filter.Words = append(filter.Words, m.Name+"=")
	}
}

// literalPrefix returns the text that every match of an expression begins with.
func literalPrefix(expression string) string {
	pattern, err := regexp.Compile(expression)
	if err != nil {
		return ""
	}
	prefix, _ := pattern.LiteralPrefix()
	return prefix
}

// textMentions finds a plain name=value, such as status=500, in the text of an alert that has no such label.
func textMentions(alert *projections.Alert, term matchers.Term) bool {
	if _, labelled := alert.Labels[term.Matcher.Name]; labelled || term.Text == "" || term.Matcher.Name == projections.SeverityLabel {
		return false
	}
	wanted := strings.ToLower(term.Text)
	text := strings.ToLower(alert.Summary + "\n" + alert.Key + "\n" + alert.Details)
	inWord := func(r rune, _ int) bool { return unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' || r == '-' }
	for {
		before, after, found := strings.Cut(text, wanted)
		if !found || !inWord(utf8.DecodeLastRuneInString(before)) && !inWord(utf8.DecodeRuneInString(after)) {
			return found
		}
		text = after
	}
}
