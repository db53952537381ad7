// Package testkit starts the real things that tests run against, all on loopback.
package testkit

import (
	"log/slog"
	"net"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/nats-io/nats-server/v2/server"

	"github.com/muster-oncall/muster/events/eventlog"
	"github.com/muster-oncall/muster/internal/ops/broker"
)

// Patience bounds a wait for something that should happen. It is long because it only matters in a failure.
const Patience = 60 * time.Second

// Missing skips the test for lack of something, or in CI fails it.
func Missing(tb testing.TB, what string) {
	tb.Helper()
	if os.Getenv("CI") == "true" {
		tb.Fatalf("CI lacks %s", what)
	}
	tb.Skipf("skipped: this test needs %s", what)
}

// Program returns the path of a program that the test needs.
func Program(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(tb, "the program "+name)
	}
	return path
}

// Check ends the test if there is an error.
func Check(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

// Must returns a value that a test cannot go on without.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// Receive waits for the next value on a channel.
func Receive[T any](tb testing.TB, from <-chan T, what string) T {
	tb.Helper()
	select {
	case value := <-from:
		return value
	case <-time.After(Patience):
		tb.Fatalf("gave up waiting for %s", what)
		panic("unreachable")
	}
}

// Listen opens a free loopback port until the test ends.
func Listen(tb testing.TB) net.Listener {
	tb.Helper()
	listener, err := new(net.ListenConfig).Listen(tb.Context(), "tcp", "127.0.0.1:0")
	Check(tb, err)
	tb.Cleanup(func() { _ = listener.Close() })
	return listener
}

// FreeAddress returns a loopback address that nothing is listening on.
func FreeAddress(tb testing.TB) string {
	tb.Helper()
	listener := Listen(tb)
	Check(tb, listener.Close())
	return listener.Addr().String()
}

// Quiet is a logger that drops everything.
func Quiet() *slog.Logger { return slog.New(slog.DiscardHandler) }

// Log returns an empty log on an embedded server of its own.
func Log(tb testing.TB) (*eventlog.Log, *broker.Broker) {
	tb.Helper()
	b, err := broker.Embed(tb.TempDir(), broker.Port{Host: "127.0.0.1"}, Quiet())
	Check(tb, err)
	tb.Cleanup(b.Close)
	log, err := eventlog.Open(tb.Context(), b.JetStream, 1)
	Check(tb, err)
	return log, b
}

// NATS starts a plain JetStream server, as an operator would have one. Port -1 picks a free one.
func NATS(tb testing.TB, dir string, port int, changes ...func(*server.Options)) *server.Server {
	tb.Helper()
	options := &server.Options{Host: "127.0.0.1", Port: port, JetStream: true, StoreDir: dir, NoSigs: true}
	for _, change := range changes {
		change(options)
	}
	s, err := server.NewServer(options)
	Check(tb, err)
	s.Start()
	tb.Cleanup(func() {
		s.Shutdown()
		s.WaitForShutdown()
	})
	if !s.ReadyForConnections(Patience) {
		tb.Fatal("the NATS server did not start")
	}
	return s
}

// Equal fails the test unless the values are the same.
func Equal[T any](tb testing.TB, what string, got, want T) {
	tb.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		tb.Fatalf("%s (-want +got):\n%s", what, diff)
	}
}

// Contains fails the test unless the text has each of the parts.
func Contains(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			tb.Fatalf("%q is missing from:\n%s", part, text)
		}
	}
}

// Lacks fails the test if the text has any of the parts.
func Lacks(tb testing.TB, text string, parts ...string) {
	tb.Helper()
	for _, part := range parts {
		if strings.Contains(text, part) {
			tb.Fatalf("%q must not be in:\n%s", part, text)
		}
	}
}
