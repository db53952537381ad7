package spelling

import (
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

const maxSlugLength = 180

// plainLetters replaces the letters that do not decompose into a base letter and an accent.
var plainLetters = strings.NewReplacer("ß", "ss", "æ", "ae", "œ", "oe", "ø", "o", "ł", "l", "đ", "d", "ð", "d", "þ", "th", "ı", "i")

// Slug spells a name with a-z, 0-9, - and _, leaving room for a suffix. It can come out too short to be a slug.
func Slug(name string) string {
	decomposed := strings.ToLower(norm.NFKD.String(name))
	words := strings.Fields(strings.Map(slugRune, plainLetters.Replace(decomposed)))
	slug := strings.Join(words, "-")
	return slug[:min(len(slug), maxSlugLength)]
}

// slugRune keeps a slug's characters, drops accents and apostrophes, and turns anything else into a space.
func slugRune(r rune) rune {
	switch {
	case r >= 'a' && r <= 'z', r >= '0' && r <= '9', r == '_':
		return r
	case unicode.Is(unicode.Mn, r), r == '\'', r == '’':
		return -1
	}
	return ' '
}
