package matchers

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/muster-oncall/muster/events"
)

var (
	// A search allows fewer characters in a name than a list of matchers does, so that a URL or a line of code stays plain text.
	matcherStart = regexp.MustCompile(`^([\pL_][\pL\pN_.\-/]*|"(?:[^"\\]|\\.)+")\s*(=~|!~|!=|=)`)
	phrase       = regexp.MustCompile(`^(?:"([^"]+)"|“([^”]+)”|„([^“]+)“)(?:\s|$)`)
)

// Term is a part of a search: a text, a matcher, or both for a plain name=value that may be either.
type Term struct {
	Text    string
	Matcher events.Matcher
}

// ParseSearch reads words, phrases in quotes and matchers, in any order. An error gives its position.
func ParseSearch(text string) (terms []Term, _ error) {
	afterMatcher := false
	for rest := strings.TrimSpace(text); rest != ""; rest = strings.TrimSpace(rest) {
		// Braces and commas are syntax only beside a matcher.
		bare := strings.TrimSpace(strings.TrimLeft(rest, "{,"))
		if afterMatcher && (rest[0] == ',' || rest[0] == '}') {
			rest = rest[1:]
			continue
		}
		var term Term
		afterMatcher = matcherStart.MatchString(bare)
		if afterMatcher {
			var err error
			term, rest, err = searchMatcher(bare)
			if err != nil {
				before := strings.TrimSuffix(strings.TrimRightFunc(text, unicode.IsSpace), bare)
				return nil, fmt.Errorf("at character %d, %w", utf8.RuneCountInString(before)+1, err)
			}
		} else if found := phrase.FindStringSubmatch(rest); found != nil {
			term.Text = strings.Join(found[1:], "")
			rest = rest[len(found[0]):]
		} else {
			term.Text, rest = cutAt(rest, unicode.IsSpace)
		}
		terms = append(terms, term)
	}
	return terms, nil
}

func searchMatcher(text string) (term Term, rest string, err error) {
	m := &term.Matcher
	start := matcherStart.FindStringSubmatch(text)
	m.Name, _, err = cutName(start[1])
	if err != nil {
		return term, "", err
	}
	m.Op = events.MatchOp(start[2])
	rest = strings.TrimSpace(text[len(start[0]):])
	isRegexp := m.Op == events.MatchRegexp || m.Op == events.MatchNotRegexp
	if rest != "" && strings.ContainsAny(rest[:1], quotes) {
		m.Value, rest, err = cutQuoted(rest)
	} else {
		m.Value, rest = cutAt(rest, func(r rune) bool { return unicode.IsSpace(r) || r == ',' })
		if strings.Count(m.Value, "}") > strings.Count(m.Value, "{") {
			m.Value = strings.TrimSuffix(m.Value, "}")
		}
		_, _, err = cutValue(m.Value)
		if err == nil && m.Value == "" {
			err = errors.New(`a value is missing; write "" for a label that is not set`)
		}
		if plain := m.Name + "=" + m.Value; strings.HasPrefix(text, plain) && m.Op == events.MatchEqual {
			term.Text = plain
		}
	}
	if err == nil && isRegexp {
		if _, bad := regexp.Compile(m.Value); bad != nil {
			err = errors.New("the regular expression is wrong: " + strings.TrimPrefix(bad.Error(), "error parsing regexp: "))
		}
	}
	return term, rest, err
}

func cutAt(text string, ends func(rune) bool) (before, rest string) {
	if end := strings.IndexFunc(text, ends); end >= 0 {
		return text[:end], text[end:]
	}
	return text, ""
}
