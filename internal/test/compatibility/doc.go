// Package compatibility has the tests that keep later versions to what a release has promised.
package compatibility
