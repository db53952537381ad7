package summary

import (
	"unicode/utf16"
	"unicode/utf8"
)

// Unlike an ellipsis, this does not halve what fits in an SMS.
const cutMark = "..."

// Size says what one character counts for in a provider's limit.
type Size func(rune) int

// The ways in which providers count.
var (
	Runes Size = func(rune) int { return 1 }
	UTF16 Size = utf16.RuneLen
	// JSONBytes is the room that a character takes in a JSON string.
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

// Cut shortens text to fit, and marks that.
func (s Size) Cut(text string, room int) string {
	if s.Of(text) <= room {
		return text
	}
	if room -= len(cutMark); room < 0 {
		return ""
	}
	for i, r := range text {
		if room -= s(r); room < 0 {
			return text[:i] + cutMark
		}
	}
	return text
}
