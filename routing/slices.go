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

// filtered returns the items that pass the test, and leaves the original alone too.
func filtered[T any](list []T, keep func(T) bool) (kept []T) {
	for _, item := range list {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// preferring is like filtered, and returns the whole list if no item passes.
func preferring[T any](list []T, prefer func(T) bool) []T {
	if kept := filtered(list, prefer); len(kept) > 0 {
		return kept
	}
	return list
}
