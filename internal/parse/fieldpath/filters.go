package fieldpath

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

type filterName string

const (
	filterDefault  filterName = "default"
	filterTruncate filterName = "truncate"
	filterUpper    filterName = "upper"
	filterLower    filterName = "lower"
	filterCode     filterName = "code"
)

var (
	filterNames  = []string{string(filterDefault), string(filterTruncate), string(filterUpper), string(filterLower), string(filterCode)}
	startsFilter = regexp.MustCompile(`\|\s*(` + strings.Join(filterNames, "|") + `)(\s|$)`)
)

type filter struct {
	name filterName
	// text is the argument of default, and length that of truncate.
	text   string
	length int
}

func parsePlaceholder(inner string) (p placeholder, err error) {
	parts := splitOutsideQuotes(inner)
	p.path, err = ParsePath(parts[0])
	if err != nil {
		return p, err
	}
	for _, part := range parts[1:] {
		f, err := parseFilter(strings.TrimSpace(part))
		if err != nil {
			return p, err
		}
		p.filters = append(p.filters, f)
	}
	return p, nil
}

func splitOutsideQuotes(text string) (parts []string) {
	var quote rune
	start := 0
	for i, r := range text {
		switch {
		case r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote = r
		case quote == 0 && r == '|':
			parts = append(parts, text[start:i])
			start = i + 1
		}
	}
	return append(parts, text[start:])
}

func parseFilter(text string) (f filter, err error) {
	name, argument, _ := strings.Cut(text, " ")
	argument = strings.TrimSpace(argument)
	f.name = filterName(strings.ToLower(name))
	switch f.name {
	case filterDefault:
		last := len(argument) - 1
		if last < 1 || argument[0] != argument[last] || argument[0] != '"' && argument[0] != '\'' {
			return f, errors.New(`default needs a text in quotes, as in default "none"`)
		}
		f.text = argument[1:last]
	case filterTruncate:
		f.length, err = strconv.Atoi(argument)
		if err != nil || f.length < 1 {
			return f, errors.New("truncate needs a number of characters, as in truncate 80")
		}
	case filterUpper, filterLower, filterCode:
		if argument != "" {
			return f, fmt.Errorf("%s takes no argument", f.name)
		}
	default:
		return f, unknown("filter", name, filterNames)
	}
	return f, nil
}

func (p placeholder) hasDefault() bool {
	for _, f := range p.filters {
		if f.name == filterDefault {
			return true
		}
	}
	return false
}

func (p placeholder) apply(value string) string {
	for _, f := range p.filters {
		switch f.name {
		case filterDefault:
			if value == "" {
				value = f.text
			}
		case filterTruncate:
			value = firstRunes(value, f.length)
		case filterUpper:
			value = strings.ToUpper(value)
		case filterLower:
			value = strings.ToLower(value)
		case filterCode:
			value = codeBlock(value)
		}
	}
	return value
}

var lineBreak = regexp.MustCompile(`\r\n?|\n`)

// codeBlock makes text a code block in Markdown. It indents every line, since the text could close a fence.
func codeBlock(text string) string {
	if text == "" {
		return ""
	}
	return "    " + lineBreak.ReplaceAllString(text, "\n    ")
}

func firstRunes(text string, count int) string {
	for i := range text {
		if count == 0 {
			return text[:i]
		}
		count--
	}
	return text
}
