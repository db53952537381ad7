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
	// In a value without quotes, this is the start of another matcher.
	nextMatcher = regexp.MustCompile(`\s\S+(=|!~)`)
)

// Parse reads matchers that are separated by commas, with or without braces around them, such as
// {severity="critical", service=~"db-.*"}. A value needs no quotes unless it holds a comma.
func Parse(text string) (list []events.Matcher, err error) {
	rest := strings.TrimSpace(text)
	if inner, braced := strings.CutPrefix(rest, "{"); braced {
		if rest, braced = strings.CutSuffix(inner, "}"); !braced {
			return nil, errors.New("the closing brace is missing")
		}
	}
	for rest = strings.TrimSpace(rest); rest != ""; {
		var m events.Matcher
		if m, rest, err = one(rest); err != nil {
			return nil, err
		}
		list = append(list, m)
		after, comma := strings.CutPrefix(strings.TrimSpace(rest), ",")
		if rest = strings.TrimSpace(after); rest != "" && !comma {
			return nil, fmt.Errorf("a comma is missing after matcher %d", len(list))
		}
	}
	return list, nil
}

func one(text string) (m events.Matcher, rest string, err error) {
	if m.Name, rest, err = name(text); err != nil {
		return m, "", err
	}
	rest = strings.TrimSpace(rest)
	for _, op := range []events.MatchOp{events.MatchRegexp, events.MatchNotRegexp, events.MatchNotEqual, events.MatchEqual} {
		if after, ok := strings.CutPrefix(rest, string(op)); ok {
			m.Op = op
			m.Value, rest, err = value(strings.TrimSpace(after))
			return m, rest, err
		}
	}
	return m, "", errors.New(`a label's name must be followed by =, !=, =~ or !~, as in team="soc"`)
}

func name(text string) (name, rest string, err error) {
	if strings.ContainsAny(text[:1], quotes) {
		name, rest, err = quoted(text)
	} else if end := strings.IndexFunc(text, func(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune("{}=!~,"+quotes, r) }); end >= 0 {
		name, rest = text[:end], text[end:]
	} else {
		name = text
	}
	if err == nil && name == "" {
		err = errors.New(`a matcher must start with a label's name, as in team="soc"`)
	}
	return name, rest, err
}

func value(text string) (value, rest string, err error) {
	if text != "" && strings.ContainsAny(text[:1], quotes) {
		return quoted(text)
	}
	if end := strings.IndexByte(text, ','); end >= 0 {
		text, rest = text[:end], text[end:]
	}
	switch first, _ := utf8.DecodeRuneInString(text); {
	case strings.ContainsRune("“”„‘’", first):
		err = errCurly
	case first == '=' || first == '~':
		err = errors.New("the comparisons are =, !=, =~ and !~")
	case strings.Contains(text, `"`) || nextMatcher.MatchString(text):
		err = errors.New("a comma or a quote is missing; put the value in quotes")
	}
	return strings.TrimSpace(text), rest, err
}

// quoted keeps a backslash that starts no escape, as Alertmanager does, so that "\d+" means what it seems to.
func quoted(text string) (value, rest string, err error) {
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
