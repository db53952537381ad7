// Package spelling finds what someone may have meant.
package spelling

import (
	"cmp"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// Comparing costs the product of two lengths.
const maxWordLength = 200

// Distance counts the edits between two words, whatever their letter case.
func Distance(a, b string) int {
	return levenshtein.ComputeDistance(strings.ToLower(a[:min(len(a), maxWordLength)]), strings.ToLower(b[:min(len(b), maxWordLength)]))
}

// Nearest returns up to most of the choices, the nearest first.
func Nearest(choices []string, most int, distance func(choice string) int) []string {
	distances := make(map[string]int, len(choices))
	for _, choice := range choices {
		distances[choice] = distance(choice)
	}
	sorted := slices.SortedStableFunc(slices.Values(choices), func(a, b string) int { return cmp.Compare(distances[a], distances[b]) })
	return sorted[:min(len(sorted), most)]
}

// Likely returns the choice that a word is likely to be a misspelling of, if there is one.
func Likely(word string, choices []string) string {
	letters := func(text string) []rune { return slices.Sorted(slices.Values([]rune(strings.ToLower(text)))) }
	distance := func(choice string) int {
		edits := Distance(word, choice)
		// Two letters that have changed places are one slip.
		if edits == 2 && slices.Equal(letters(word), letters(choice)) {
			return 1
		}
		return edits
	}
	if near := Nearest(choices, 1, distance); len(near) > 0 && distance(near[0]) <= min(max(2, len(word)/3), len(word)-1) {
		return near[0]
	}
	return ""
}
