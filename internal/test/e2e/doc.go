// Package e2e tests the built binary from outside, as its users run it.
package e2e
