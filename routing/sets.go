package routing

import "slices"

// added returns the list with the items that it lacks, and leaves the original, which may be shared, alone.
func added[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(slices.Clip(list), item)
		}
	}
	return list
}
