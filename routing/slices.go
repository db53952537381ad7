package routing

import "slices"

// union returns the list plus the items that it lacks. It does not modify the list, which may be shared.
func union[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(slices.Clip(list), item)
		}
	}
	return list
}

// filter returns the items that pass the test. It does not modify the list.
func filter[T any](list []T, keep func(T) bool) (kept []T) {
	for _, item := range list {
		if keep(item) {
			kept = append(kept, item)
		}
	}
	return kept
}

// preferring is like filter, but returns the whole list if no item passes.
func preferring[T any](list []T, prefer func(T) bool) []T {
	if kept := filter(list, prefer); len(kept) > 0 {
		return kept
	}
	return list
}

// rotated returns a copy that begins at an index, which can be negative or past the end.
func rotated[T any](list []T, first int64) []T {
	if len(list) == 0 {
		return nil
	}
	count := int64(len(list))
	first = (first%count + count) % count
	return slices.Concat(list[first:], list[:first])
}

func setOf[T comparable](list []T) map[T]bool {
	set := make(map[T]bool, len(list))
	for _, item := range list {
		set[item] = true
	}
	return set
}

// commonPrefix returns the number of leading items that two lists share.
func commonPrefix[T comparable](a, b []T) (length int) {
	for length < min(len(a), len(b)) && a[length] == b[length] {
		length++
	}
	return length
}
