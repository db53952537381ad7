// Package spelling suggests corrections for misspelt names, and derives slugs from names.
package spelling

import (
	"cmp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Words are cut at maxWordLength, because a comparison costs the product of the two lengths.
const maxWordLength = 200

// Distance counts the edits between two words, whatever their letter case.
func Distance(a, b string) int {
	return levenshtein.ComputeDistance(strings.ToLower(a[:min(len(a), maxWordLength)]), strings.ToLower(b[:min(len(b), maxWordLength)]))
}

// Nearest returns up to limit choices, the nearest first.
func Nearest(choices []string, limit int, distance func(choice string) int) []string {
	distances := make(map[string]int, len(choices))
	for _, choice := range choices {
		distances[choice] = distance(choice)
	}
	sorted := slices.SortedStableFunc(slices.Values(choices), func(a, b string) int { return cmp.Compare(distances[a], distances[b]) })
	return sorted[:min(len(sorted), limit)]
}

// Likely returns the choice that a word is likely to be a misspelling of, if there is one.
func Likely(word string, choices []string) string {
	letters := func(text string) []rune { return slices.Sorted(slices.Values([]rune(strings.ToLower(text)))) }
	distance := func(choice string) int {
		edits := Distance(word, choice)
		// Two swapped letters count as one typo.
		if edits == 2 && slices.Equal(letters(word), letters(choice)) {
			return 1
		}
		return edits
	}
	maxEdits := min(max(2, len(word)/3), len(word)-1)
	if near := Nearest(choices, 1, distance); len(near) > 0 && distance(near[0]) <= maxEdits {
		return near[0]
	}
	return ""
}
