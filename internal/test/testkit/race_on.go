//go:build race

package testkit

// Race reports whether the race detector is on, which makes a test about ten times as slow.
const Race = true
