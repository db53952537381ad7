// Package simulation runs the real engine and notifier against a simulated clock, log and receivers.
// A seed decides every command, fault and delay, so a seed and a commit reproduce a failure.
//
//	go test ./internal/test/simulation -seeds 10000
//	go test ./internal/test/simulation -run TestPromise -seed 42 -v
package simulation
