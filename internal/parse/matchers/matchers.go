// Package matchers reads label matchers as Prometheus and Alertmanager write them.
package matchers

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/muster-oncall/muster/events"
)

const quotes = "\"'`"

var (
	errCurly = errors.New("it has typographic quotes; use plain ones")
	// nextMatcher finds the start of another matcher inside an unquoted value.
	nextMatcher = regexp.MustCompile(`\s\S+(=|!~)`)
)

// Parse reads matchers that are separated by commas, with or without braces around them, such as
// {severity="critical", service=~"db-.*"}. A value needs no quotes unless it holds a comma.
func Parse(text string) (list []events.Matcher, err error) {
	rest := strings.TrimSpace(text)
	if inner, braced := strings.CutPrefix(rest, "{"); braced {
		if !strings.HasSuffix(inner, "}") {
			return nil, errors.New("the closing brace is missing")
		}
		rest = strings.TrimSuffix(inner, "}")
	}
	rest = strings.TrimSpace(rest)
	for rest != "" {
		var m events.Matcher
		m, rest, err = cutMatcher(rest)
		if err != nil {
			return nil, err
		}
		list = append(list, m)
		after, comma := strings.CutPrefix(strings.TrimSpace(rest), ",")
		rest = strings.TrimSpace(after)
		if rest != "" && !comma {
			return nil, fmt.Errorf("a comma is missing after matcher %d", len(list))
		}
	}
	return list, nil
}

func cutMatcher(text string) (m events.Matcher, rest string, err error) {
	m.Name, rest, err = cutName(text)
	if err != nil {
		return m, "", err
	}
	rest = strings.TrimSpace(rest)
	for _, op := range []events.MatchOp{events.MatchRegexp, events.MatchNotRegexp, events.MatchNotEqual, events.MatchEqual} {
		if after, ok := strings.CutPrefix(rest, string(op)); ok {
			m.Op = op
			m.Value, rest, err = cutValue(strings.TrimSpace(after))
			return m, rest, err
		}
	}
	return m, "", errors.New(`a label's name must be followed by =, !=, =~ or !~, as in team="soc"`)
}

func cutName(text string) (name, rest string, err error) {
	if strings.ContainsAny(text[:1], quotes) {
		name, rest, err = cutQuoted(text)
	} else {
		name, rest = cutAt(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("{}=!~,"+quotes, r) })
	}
	if err == nil && name == "" {
		err = errors.New(`a matcher must start with a label's name, as in team="soc"`)
	}
	return name, rest, err
}

func cutValue(text string) (value, rest string, err error) {
	if text != "" && strings.ContainsAny(text[:1], quotes) {
		return cutQuoted(text)
	}
	if end := strings.IndexByte(text, ','); end >= 0 {
		text, rest = text[:end], text[end:]
	}
	first, _ := utf8.DecodeRuneInString(text)
	switch {
	case strings.ContainsRune("“”„‘’", first):
		err = errCurly
	case first == '=' || first == '~':
		err = errors.New("the comparisons are =, !=, =~ and !~")
	case strings.Contains(text, `"`) || nextMatcher.MatchString(text):
		err = errors.New("a comma or a quote is missing; put the value in quotes")
	}
	return strings.TrimSpace(text), rest, err
}

// cutQuoted removes a leading quoted string. Like Alertmanager, it keeps a backslash that starts no escape, so that "\d+" works as a regular expression.
func cutQuoted(text string) (value, rest string, err error) {
	quote := text[0]
	var read strings.Builder
	for rest = text[1:]; rest != ""; {
		if rest[0] == quote {
			return read.String(), rest[1:], nil
		}
		r, size := utf8.DecodeRuneInString(rest)
		tail := rest[size:]
		if r == '\\' && quote != '`' {
			if escaped, _, after, err := strconv.UnquoteChar(rest, quote); err == nil {
				r, tail = escaped, after
			}
		}
		read.WriteRune(r)
		rest = tail
	}
	return "", "", errors.New("a closing quote is missing")
}
