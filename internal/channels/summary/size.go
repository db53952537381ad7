package summary

import (
	"unicode/utf16"
	"unicode/utf8"
)

// The character … would switch an SMS to UCS-2, and halve what fits.
const cutMark = "..."

// Size says what one character counts for in a provider's limit.
type Size func(rune) int

// The ways in which providers count.
var (
	Runes Size = func(rune) int { return 1 }
	UTF16 Size = utf16.RuneLen
	// JSONBytes is the size of a character in a JSON string.
	JSONBytes Size = func(r rune) int {
		switch r {
		case '"', '\\', '\n':
			return 2
		case '\u2028', '\u2029':
			return 6
		}
		return utf8.RuneLen(r)
	}
)

// Of returns a text's size.
func (s Size) Of(text string) (total int) {
	for _, r := range text {
		total += s(r)
	}
	return total
}

// Cut shortens text to the limit, and then ends it with three dots.
func (s Size) Cut(text string, limit int) string {
	if s.Of(text) <= limit {
		return text
	}
	limit -= len(cutMark)
	if limit < 0 {
		return ""
	}
	for i, r := range text {
		limit -= s(r)
		if limit < 0 {
			return text[:i] + cutMark
		}
	}
	return text
}
